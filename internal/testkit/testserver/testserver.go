//go:build linux

// Package testserver runs real web servers and proxies for a test, each on a free port of 127.0.0.1.
// A server lives in a directory of its own, never runs as root, and ends with its test.
package testserver

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	// patience is how long a server may take to start, to answer or to stop.
	patience = time.Minute

	// nobody is the user and the group of a server that root starts.
	nobody = 65534

	// portAttempts is above 1 because another process may take a free port before the server does.
	portAttempts = 3

	configFile = "server.conf"
)

// Output is the file, in a server's directory, that gets its standard output and standard error.
const Output = "output"

// A Server is one run of a program.
type Server struct {
	Dir     string
	Address string // 127.0.0.1:PORT, once the server has started

	t       testing.TB
	program Program
	binary  string
	process *os.Process
	exited  chan struct{}
}

// New makes the directory of a server. It skips the test if the program is not installed.
func New(t testing.TB, program Program) *Server {
	t.Helper()
	binary, err := exec.LookPath(program.name)
	if err != nil { // an ordinary user's PATH lacks /usr/sbin
		binary, err = exec.LookPath("/usr/sbin/" + program.name)
	}
	if err != nil {
		t.Skip(program.name + " is not installed")
	}
	s := &Server{t: t, program: program, binary: binary}
	s.Dir, err = os.MkdirTemp("", "registry-"+program.name) // other users cannot enter t.TempDir
	s.check(err)
	t.Cleanup(func() {
		s.Stop()
		s.check(os.RemoveAll(s.Dir))
	})
	if os.Geteuid() == 0 {
		s.check(os.Chown(s.Dir, nobody, nobody))
	}
	return s
}

func (s *Server) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatalf("%s: %v", s.program.name, err)
	}
}

// Path returns the full name of a file in the server's directory.
func (s *Server) Path(name string) string { return filepath.Join(s.Dir, name) }

// Write writes a file into the server's directory.
func (s *Server) Write(name, text string) {
	s.t.Helper()
	s.check(os.MkdirAll(filepath.Dir(s.Path(name)), 0o755))
	s.check(os.WriteFile(s.Path(name), []byte(text), 0o644))
}

// Read returns a file of the server's directory, or nothing if there is no such file yet.
func (s *Server) Read(name string) string {
	s.t.Helper()
	data, err := os.ReadFile(s.Path(name))
	if !errors.Is(err, os.ErrNotExist) {
		s.check(err)
	}
	return string(data)
}

// Start adds some configuration to the program's own, and waits until the server listens.
// In the configuration, @DIR@ stands for the server's directory and @ADDRESS@ for its address.
func (s *Server) Start(config string) {
	s.t.Helper()
	for range portAttempts {
		s.launch(config)
		if s.awaitListening() {
			return
		}
		s.Stop()
	}
	s.t.Fatalf("%s did not start:\n%s%s", s.program.name, s.Read(Output), s.Read("error.log"))
}

func (s *Server) launch(config string) {
	s.t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	s.check(err)
	s.Address = listener.Addr().String()
	port := strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
	s.check(listener.Close())

	fill := strings.NewReplacer("@DIR@", s.Dir, "@ADDRESS@", s.Address, "@PORT@", port).Replace
	s.Write(configFile, fill(s.program.config+config+"\n"))
	output, err := os.Create(s.Path(Output))
	s.check(err)
	defer func() { s.check(output.Close()) }()

	cmd := exec.Command(s.binary)
	for _, arg := range s.program.args {
		cmd.Args = append(cmd.Args, fill(arg))
	}
	cmd.Dir, cmd.Stdout, cmd.Stderr = s.Dir, output, output
	cmd.Env = append(os.Environ(), "HOME="+s.Dir, "XDG_CONFIG_HOME="+s.Dir, "XDG_DATA_HOME="+s.Dir)
	// The group lets Stop reach the server's children. The signal ends the server if the test crashes.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	if os.Geteuid() == 0 {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
	s.check(cmd.Start())
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // a server that is told to stop may exit with any code
		close(exited)
	}()
}

// awaitListening reports false if the server exits first.
func (s *Server) awaitListening() bool {
	s.t.Helper()
	deadline := time.After(patience)
	for {
		select {
		case <-s.exited:
			return false
		case <-deadline:
			s.t.Fatalf("%s did not listen within %v:\n%s", s.program.name, patience, s.Read(Output))
		case <-time.After(20 * time.Millisecond):
		}
		if conn, err := net.DialTimeout("tcp", s.Address, time.Second); err == nil {
			s.check(conn.Close())
			return true
		}
	}
}

// Stop ends the server, if it runs.
func (s *Server) Stop() {
	s.t.Helper()
	process := s.process
	if process == nil {
		return
	}
	s.process = nil
	_ = process.Signal(syscall.SIGTERM) // this fails only if the server has exited
	select {
	case <-s.exited:
	case <-time.After(patience):
		s.t.Errorf("%s did not stop within %v", s.program.name, patience)
		s.check(syscall.Kill(-process.Pid, syscall.SIGKILL))
	}
}
