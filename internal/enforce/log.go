package enforce

import (
	"io"
	"log/slog"
	"time"
)

// A Log writes in its own goroutine, so that a full pipe holds up no reload. It drops the lines that it has no
// room for. Lasting trouble is logged again, and /healthz always has it.
type Log struct {
	*slog.Logger
	lines queue
}

// A queue is the lines that wait to be written. An entry without text asks for its channel to be closed.
type queue chan queued

type queued struct {
	text    string
	reached chan struct{}
}

func (q queue) Write(line []byte) (int, error) {
	select {
	case q <- queued{text: string(line)}:
	default:
	}
	return len(line), nil
}

// NewLog returns a log that writes to w.
func NewLog(w io.Writer) Log {
	const room = 1000
	lines := make(queue, room)
	go func() {
		for line := range lines {
			if line.reached != nil {
				close(line.reached)
			} else {
				_, _ = io.WriteString(w, line.text) // There is nowhere else to say that it failed.
			}
		}
	}()
	return Log{slog.New(slog.NewTextHandler(lines, nil)), lines}
}

// Flush waits for the lines to be written, but not for long.
func (l Log) Flush() {
	marker, late := queued{reached: make(chan struct{})}, time.After(time.Second)
	select {
	case l.lines <- marker:
	case <-late:
		return
	}
	select {
	case <-marker.reached:
	case <-late:
	}
}
