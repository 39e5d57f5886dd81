// Package sizing helps blobs fit: which limits one breaks, what takes the
// room, and how to split it.
package sizing

// CertificateOverhead estimates the bytes of a DER certificate besides its blob.
// It allows for 4,096-bit RSA, as Candlepin uses.
const CertificateOverhead = 1500

// A Limit is a place where a whole certificate must fit.
type Limit struct {
	Name     string `json:"name"`
	Bytes    int    `json:"bytes"`
	MaxBlob  int    `json:"max_blob_bytes"` // an estimate
	Exceeded bool   `json:"exceeded"`
}

// Limits says how a blob of the given size fares against the known limits.
func Limits(blobBytes int) []Limit {
	limit := func(name string, bytes, der int) Limit {
		return Limit{name, bytes, der - CertificateOverhead, blobBytes > der-CertificateOverhead}
	}
	return []Limit{
		limit("request header in Apache, nginx, aiohttp", 8190, 5500), // forwarded as escaped PEM
		limit("rustls", 65536, 65536),
		limit("OpenSSL peer chain", 102400, 102400),
		limit("Go crypto/tls", 262144, 262144),
	}
}
