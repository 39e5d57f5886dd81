// Package enforce runs the guard as a service. It listens for a web server's questions, and keeps
// the guard up to date with its files and with the registry. No question waits for either.
package enforce

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/hint"
)

// DefaultAddress is where the guard listens unless it is told otherwise.
const DefaultAddress = "127.0.0.1:8471"

// The limits on a connection. The guard has a lower limit on a certificate, so that it can answer a long one with 403.
const (
	maxHeaderBytes = 2 * access.MaxCertificateBytes
	questionTime   = 10 * time.Second
	idleTime       = 2 * time.Minute
)

// Serve answers questions until ctx ends, and then finishes the open questions. The monitor may be nil.
func (s *Service) Serve(ctx context.Context, questions, monitor net.Listener) error {
	for _, src := range s.sources {
		go s.watch(ctx, src)
	}
	failed := make(chan error, 2)
	server := s.serve(questions, s.gate, failed)
	if monitor != nil {
		watched := s.serve(monitor, s.monitor(), failed)
		defer func() { _ = watched.Close() }() // It has no work that must be finished.
	}
	select {
	case err := <-failed:
		return hint.Add(err, "start the guard again")
	case <-ctx.Done():
	}
	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*questionTime)
	defer cancel()
	return server.Shutdown(last)
}

func (s *Service) serve(listener net.Listener, handler http.Handler, failed chan<- error) *http.Server {
	server := &http.Server{
		Handler: handler, DisableGeneralOptionsHandler: true, MaxHeaderBytes: maxHeaderBytes,
		ReadTimeout: questionTime, WriteTimeout: questionTime, IdleTimeout: idleTime,
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	go func() { failed <- server.Serve(bounded(listener)) }()
	return server
}
