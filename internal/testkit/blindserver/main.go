// Command blindserver answers 204 to every request, without looking at it. The guard's benchmark
// compares the guard with this server. It listens on a free port of loopback, and prints the address.
package main

import (
	"fmt"
	"log"
	"net"
	"net/http"
)

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(listener.Addr())
	answer := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }
	log.Fatal(http.Serve(listener, http.HandlerFunc(answer))) //nolint:gosec // timeouts would be work that it is not to do
}
