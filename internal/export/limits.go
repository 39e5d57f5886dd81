package export

// This file helps a blob fit. It finds the limits that a blob breaks and the subtrees that take the
// most room, and it splits a set into parts.

// CertificateOverhead estimates the bytes of a DER certificate besides its blob.
// It allows for 4,096-bit RSA, as Candlepin uses, with room for a subject, a serial and the set's name.
const CertificateOverhead = 1500

// These are the sizes, as DER, of the largest certificates that got through a request header as escaped PEM.
// A certificate of 5,500 bytes did not get through the smaller header.
const (
	headerDER   = 5449
	pulpcoreDER = 9400 + CertificateOverhead
)

// HeaderBlob is the largest blob that surely fits the usual request header.
const HeaderBlob = headerDER - CertificateOverhead

// A SizeLimit is a place where a whole certificate must fit.
type SizeLimit struct {
	Name     string
	Bytes    int
	MaxBlob  int // an estimate
	Exceeded bool
}

// SizeLimits says how a certificate, of which so many bytes are its blob, fares
// against the known limits.
func SizeLimits(certificateBytes, blobBytes int) []SizeLimit {
	limit := func(name string, bytes, der int) SizeLimit {
		return SizeLimit{name, bytes, max(0, der-(certificateBytes-blobBytes)), certificateBytes > der}
	}
	return []SizeLimit{
		limit("request header in Apache, nginx, aiohttp", 8190, headerDER),
		limit("request header in pulpcore from 3.116", 16384, pulpcoreDER),
		limit("rustls", 65536, 65536),
		limit("OpenSSL peer chain", 102400, 102400),
		limit("Go crypto/tls", 262144, 262144),
	}
}
