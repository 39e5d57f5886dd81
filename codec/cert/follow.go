package cert

import (
	"example.com/registry/codec"
	"example.com/registry/internal/entitlement"
	"example.com/registry/pathset"
)

// FollowBlob returns the blob of a certificate that follows a set. With it the authority says that the holder may
// have whatever that set grants now, as a guard that reads the registry knows. To any other server it is the
// single path /.set/NAME, which does not exist.
func FollowBlob(set string) ([]byte, error) {
	paths, err := entitlement.Following(set)
	if err != nil {
		return nil, err
	}
	return codec.Encode(paths, codec.Fast)
}

// Follows returns the set that the paths of a certificate follow, or "" for an ordinary certificate.
func Follows(paths *pathset.Set) string { return entitlement.Followed(paths) }
