//go:build linux

package testserver

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"
)

// A Client says how a request reaches a server.
type Client struct {
	From net.IP      // an address in 127.0.0.0/8, or nil for any
	TLS  *tls.Config // nil for plain HTTP
}

// Get sends a target byte for byte, where net/http would escape it, and returns the status and the body.
// Each header is a line such as "Range: bytes=0-".
func (s *Server) Get(client Client, target string, headers ...string) (status int, body string) {
	s.t.Helper()
	dialer := net.Dialer{Timeout: patience, LocalAddr: &net.TCPAddr{IP: client.From}}
	socket, err := dialer.Dial("tcp", s.Address)
	s.check(err)
	defer func() { _ = socket.Close() }()
	s.check(socket.SetDeadline(time.Now().Add(patience)))
	conn := socket
	if client.TLS != nil {
		config := client.TLS.Clone()
		config.ServerName = "127.0.0.1"
		conn = tls.Client(socket, config)
	}

	request := fmt.Sprintf("GET %s HTTP/1.1\r\nHost: %s\r\nConnection: close\r\n", target, s.Address)
	for _, header := range headers {
		request += header + "\r\n"
	}
	_, err = io.WriteString(conn, request+"\r\n")
	s.check(err)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	s.check(err)
	data, err := io.ReadAll(response.Body)
	s.check(err)
	s.check(response.Body.Close())
	return response.StatusCode, string(data)
}
