package access

import (
	"net/http"

	"example.com/registry/internal/ref"
)

// The headers, as package http spells them.
const (
	certificateHeader = "X-Client-Cert"
	targetHeader      = "X-Original-Uri"
	setHeader         = "X-Guard-Set"
	ReasonHeader      = "X-Guard-Reason"
)

// ServeHTTP answers a web server's question, on any path.
func (g *Gate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	reason, set := g.answer(r.Header[certificateHeader], r.Header[targetHeader])
	g.counts[reason].Add(1)
	w.Header()[ReasonHeader] = []string{string(reason)}
	if ref.IsName(set) { // Any other text could confuse the reader of a log.
		w.Header()[setHeader] = []string{set}
	}
	if reason == Allowed {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	w.WriteHeader(http.StatusForbidden)
}

func (g *Gate) answer(certificates, targets []string) (_ Reason, set string) {
	switch {
	case len(certificates) > 1:
		return Unreadable, ""
	case len(certificates) == 0 || certificates[0] == "" || certificates[0] == "(null)": // the last is Apache's
		return NoCertificate, ""
	}
	target := "" // which is a bad request, once the certificate has been judged
	if len(targets) == 1 {
		target = targets[0]
	}
	return g.decide(presented{text: certificates[0]}, target)
}

// Answered returns how many questions have been answered with a reason.
func (g *Gate) Answered(reason Reason) uint64 { return g.counts[reason].Load() }
