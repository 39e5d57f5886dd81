package guard

import (
	"net/http"

	"example.com/registry/internal/access"
)

// ServeHTTP answers a web server's question, on any path. The header X-Client-Cert has the
// certificate: PEM as nginx escapes it or as Apache folds it, or DER in base64. X-Original-URI has the
// request's target, undecoded. The answer is 204 or 403, with the reason in X-Guard-Reason, and the set that
// the certificate names in X-Guard-Set.
//
// The Guard believes both headers. So only the web server may reach this handler, and the web
// server must set both headers itself, whatever the client has sent.
func (g *Guard) ServeHTTP(w http.ResponseWriter, r *http.Request) { g.gate.ServeHTTP(w, r) }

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
		w.Header().Set(access.ReasonHeader, string(reason))
		http.Error(w, string(reason), http.StatusForbidden)
	})
}
