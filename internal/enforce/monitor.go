package enforce

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"example.com/registry/internal/access"
)

// This file answers the questions of those who watch a guard. The metrics are written by hand, because
// Prometheus's library would slow the start of every command.

// health is the answer of /healthz.
type health struct {
	OK       bool     `json:"ok"`
	Op       int      `json:"op"`
	Sets     int      `json:"sets"`
	Problems []string `json:"problems"`

	ages []time.Duration // of the sources, in their order
}

func (s *Service) health() (h health) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	now := time.Now()
	h.Problems = s.problems(now)
	h.OK = len(h.Problems) == 0
	for _, src := range s.sources {
		age, _ := s.age(src, now)
		h.ages = append(h.ages, age)
	}
	if s.history != nil {
		accepted := s.history.accepted.Load()
		h.Op, h.Sets = accepted.op, len(accepted.selection.Sets())
	}
	return h
}

func (s *Service) monitor() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		h := s.health()
		w.Header().Set("Content-Type", "application/json")
		if !h.OK {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_ = json.NewEncoder(w).Encode(h) // It fails only if the client has gone.
	})
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
		_, _ = io.WriteString(w, s.metrics()) // It fails only if the client has gone.
	})
	return mux
}

// metrics returns Prometheus's text format. No label holds a user's text.
func (s *Service) metrics() string {
	var text strings.Builder
	h := s.health()
	describe := func(name, kind, help string) string {
		name = "registry_guard_" + name
		fmt.Fprintf(&text, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", name, help, kind)
		return name
	}
	gauge := func(name, help string, value int) {
		name = describe(name, "gauge", help)
		fmt.Fprintf(&text, "%s %d\n", name, value)
	}

	name := describe("decisions_total", "counter", "The questions that were answered, by their reason.")
	for _, reason := range access.Reasons {
		fmt.Fprintf(&text, "%s{reason=%q} %d\n", name, reason, s.gate.Answered(reason))
	}
	name = describe("source_age_seconds", "gauge", "The age of each thing that the guard goes by.")
	for i, src := range s.sources {
		fmt.Fprintf(&text, "%s{source=%q} %.3f\n", name, src.name, h.ages[i].Seconds())
	}
	gauge("operation", "The newest operation of the registry that was accepted.", h.Op)
	gauge("sets", "The sets that are in force.", h.Sets)
	gauge("problems", "The problems that /healthz lists.", len(h.Problems))
	return text.String()
}
