//go:build !windows

package main

import "os"

// enableEscapes reports that a terminal honours colour codes without being asked.
func enableEscapes(*os.File) bool { return true }
