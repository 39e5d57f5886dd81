// Package enforce runs the guard as a service. It listens for a web server's questions, and keeps
// the guard up to date with its files and with the registry. No question waits for either.
package enforce

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"syscall"
	"time"

	"example.com/registry/internal/hint"
)

// DefaultAddress is where the guard listens unless it is told otherwise.
const DefaultAddress = "127.0.0.1:8471"

// The limits on a connection. The guard has a lower limit on a certificate, so that it can answer a long one with 403.
const (
	maxHeaderBytes = 1 << 20
	questionTime   = 10 * time.Second
	idleTime       = 2 * time.Minute
)

// Listen opens HOST:PORT or unix:PATH, and returns the address as a client would give it.
func Listen(address string) (_ net.Listener, name string, _ error) {
	path, isSocket := strings.CutPrefix(address, "unix:")
	network := "tcp"
	if isSocket {
		network = "unix"
		removeStale(path)
	}
	listener, err := net.Listen(network, path)
	if err != nil {
		return nil, "", hint.Add(fmt.Errorf("--listen: %w", err), "give a free HOST:PORT, or unix:PATH")
	}
	if !isSocket {
		return listener, listener.Addr().String(), nil
	}
	// The web server runs as another user. Like a port on loopback, the socket is open to every
	// local user, and the permissions of its directory can narrow that.
	if err := os.Chmod(path, 0o666); err != nil { //nolint:gosec // see above
		_ = listener.Close() // nobody has used it
		return nil, "", hint.Add(fmt.Errorf("--listen: %w", err), "give a free HOST:PORT, or unix:PATH")
	}
	return listener, address, nil
}

// removeStale removes a socket that nobody listens on, as a guard that was killed leaves it behind.
func removeStale(path string) {
	info, err := os.Lstat(path)
	if err != nil || info.Mode().Type() != fs.ModeSocket {
		return
	}
	conn, err := net.Dial("unix", path)
	if err == nil {
		_ = conn.Close() // it was only a probe
	} else if errors.Is(err, syscall.ECONNREFUSED) {
		_ = os.Remove(path) // if that fails, so does the listening
	}
}

// Serve answers questions until ctx ends, and then finishes the open questions.
func (s *Service) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler: s.guard, DisableGeneralOptionsHandler: true, MaxHeaderBytes: maxHeaderBytes,
		ReadTimeout: questionTime, WriteTimeout: questionTime, IdleTimeout: idleTime,
		ErrorLog: log.New(os.Stderr, "note: ", 0),
	}
	for _, w := range s.watches {
		go w.run(ctx, s.note)
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return hint.Add(err, "start the guard again")
	case <-ctx.Done():
	}
	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*questionTime)
	defer cancel()
	return server.Shutdown(last)
}
