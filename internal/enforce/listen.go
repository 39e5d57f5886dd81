package enforce

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"syscall"

	"golang.org/x/net/netutil"

	"example.com/registry/internal/hint"
)

// Listen opens the HOST:PORT or unix:PATH of a flag, and returns the address as a client would give it.
func Listen(flag, address string) (_ net.Listener, name string, _ error) {
	path, isSocket := strings.CutPrefix(address, "unix:")
	network := "tcp"
	if isSocket {
		network = "unix"
		removeStale(path)
	}
	listener, err := net.Listen(network, path)
	if err != nil {
		return nil, "", hint.Add(fmt.Errorf("%s: %w", flag, err), "give a free HOST:PORT, or unix:PATH")
	}
	if !isSocket {
		return listener, listener.Addr().String(), nil
	}
	// The web server runs as another user. Like a port on loopback, the socket is open to every
	// local user, and the permissions of its directory can narrow that.
	if err := os.Chmod(path, 0o666); err != nil { //nolint:gosec // see above
		_ = listener.Close() // nobody has used it
		return nil, "", hint.Add(fmt.Errorf("%s: %w", flag, err), "give a free HOST:PORT, or unix:PATH")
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

// What all the connections of a listener may hold together. A header takes several times its size in memory,
// and each of its lines takes an entry in a map.
const (
	lineBytes       = 200
	maxConnections  = 2048
	maxPendingBytes = 16 << 20
)

// A boundedListener keeps unfinished requests from filling the memory. A connection over the limit waits to be
// accepted, and one that would pass the limit on bytes is closed.
type boundedListener struct {
	net.Listener
	pending atomic.Int64 // the bytes that have been read, and not yet answered
}

func bounded(l net.Listener) net.Listener {
	return &boundedListener{Listener: netutil.LimitListener(l, maxConnections)}
}

func (l *boundedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &boundedConn{Conn: conn, all: &l.pending}, nil
}

type boundedConn struct {
	net.Conn
	own atomic.Int64
	all *atomic.Int64
}

var errTooMuchPending = errors.New("too many requests are unfinished")

func (c *boundedConn) Read(buffer []byte) (int, error) {
	n, err := c.Conn.Read(buffer)
	cost := int64(n + lineBytes*bytes.Count(buffer[:n], []byte("\n")))
	c.own.Add(cost)
	if c.all.Add(cost) > maxPendingBytes && n > 0 {
		return 0, errTooMuchPending
	}
	return n, err
}

func (c *boundedConn) Write(data []byte) (int, error) {
	c.all.Add(-c.own.Swap(0))
	return c.Conn.Write(data)
}

func (c *boundedConn) Close() error {
	c.all.Add(-c.own.Swap(0))
	return c.Conn.Close()
}
