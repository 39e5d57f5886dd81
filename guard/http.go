package guard

import "net/http"

// The headers, as package http spells them.
const (
	certificateHeader = "X-Client-Cert"
	targetHeader      = "X-Original-Uri"
	reasonHeader      = "X-Guard-Reason"
)

// ServeHTTP answers a web server's question, on any path. The header X-Client-Cert has the PEM
// certificate, as nginx escapes it or as Apache folds it. X-Original-URI has the request's target,
// undecoded. The answer is 204 or 403, with the reason in X-Guard-Reason.
//
// The Guard believes both headers. So only the web server may reach this handler, and the web
// server must set both headers itself, whatever the client has sent.
func (g *Guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	reason := g.answer(r.Header[certificateHeader], r.Header[targetHeader])
	w.Header()[reasonHeader] = []string{string(reason)}
	if reason == Allowed {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	w.WriteHeader(http.StatusForbidden)
}

func (g *Guard) answer(certificates, targets []string) Reason {
	switch {
	case len(certificates) > 1:
		return Unreadable
	case len(certificates) == 0 || certificates[0] == "" || certificates[0] == "(null)": // the last is Apache's
		return NoCertificate
	}
	target := "" // which is a bad request, once the certificate has been judged
	if len(targets) == 1 {
		target = targets[0]
	}
	return g.decide(presented{text: certificates[0]}, target)
}

// Middleware passes the allowed requests of a TLS server on to next. It answers every other
// request with 403, and the reason in X-Guard-Reason. It goes by the certificate of the TLS
// handshake, and never by a header. The server must ask for client certificates, as with
// [crypto/tls.RequestClientCert].
//
// The target is the request as the client has sent it. So give the Guard any prefix that another
// handler strips, and let no later handler rewrite the path.
func (g *Guard) Middleware(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reason := NoCertificate
		if r.TLS != nil && len(r.TLS.PeerCertificates) > 0 {
			reason = g.Decide(r.TLS.PeerCertificates[0].Raw, r.RequestURI)
		}
		if reason == Allowed {
			next.ServeHTTP(w, r)
			return
		}
		w.Header().Set(reasonHeader, string(reason))
		http.Error(w, string(reason), http.StatusForbidden)
	})
}
