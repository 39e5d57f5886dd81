package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/mattn/go-isatty"

	"example.com/registry/internal/phrase"
)

func isTerminal(f *os.File) bool { return isatty.IsTerminal(f.Fd()) || isatty.IsCygwinTerminal(f.Fd()) }

// A terminal is standard error: notes, errors, and a line of progress that shows
// once a run has taken a while. Any goroutine may use it.
type terminal struct {
	mutex sync.Mutex
	next  time.Time // when progress may be shown again
	width int       // of the progress now showing
}

// say writes one line. Whatever it quotes, no control character and no password in
// a URL gets through.
func (t *terminal) say(prefix, text string) {
	if strings.Contains(text, "://") || strings.Contains(text, "password=") {
		passwords := regexp.MustCompile(`(://)(?:\S*|[^/@]*)(@)|(password=)\S+`)
		text = passwords.ReplaceAllString(text, "$1$3...$2")
	}
	t.clear()
	fmt.Fprintln(os.Stderr, prefix+phrase.Printable(text))
}

func (t *terminal) progress(stage string, done, total int) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	now := time.Now()
	if t.next.IsZero() {
		t.next = now.Add(300 * time.Millisecond)
	}
	if now.Before(t.next) {
		return
	}
	t.next = now.Add(100 * time.Millisecond)
	if isTerminal(os.Stderr) {
		line := fmt.Sprintf("%s: %s of %s (%d%%)", stage, phrase.Number(done), phrase.Number(total), 100*done/max(1, total))
		t.width = max(t.width, len(line))
		fmt.Fprintf(os.Stderr, "\r%-*s", t.width, line)
	}
}

// clear takes the progress away.
func (t *terminal) clear() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.width > 0 {
		fmt.Fprintf(os.Stderr, "\r%*s\r", t.width, "")
		t.width = 0
	}
}
