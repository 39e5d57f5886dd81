package cert

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/klauspost/compress/zlib"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// Content is what a client is told about one path.
type Content struct {
	Path           string
	Label          string // the repository's id: letters, digits and _.:-
	Name           string
	Type           string // only "yum", the default, becomes a repository
	Enabled        bool
	GPGURL         string // without one, a client does not check signatures
	Arches         []string
	RequiredTags   []string
	ID, Vendor     string
	MetadataExpire int // in seconds
}

// PayloadOptions say how [Payload] describes paths.
type PayloadOptions struct {
	Name string // of the subscription and of its one product

	// Details may be about any paths, and those about others have no effect. A path
	// gets an entry for each of its labels, from the first details with that label. One
	// without details is disabled, and gets a label made from the path. A label that is
	// invalid, or that an earlier entry has, is mended.
	Details []Content

	GPGURL     string // for the yum content that has no key
	NoGPGCheck bool   // such content may stay without one
}

// Payload returns the ENTITLEMENT DATA block that lists exactly the given paths,
// to be appended to their certificate's PEM file. Without it, subscription-manager
// writes no repositories at all. Within one release of this package, the same
// arguments give the same bytes.
func Payload(paths *pathset.Set, o PayloadOptions) ([]byte, error) {
	contents, err := o.describe(paths)
	if err != nil {
		return nil, err
	}
	name := cmp.Or(o.Name, "content")
	data := payload{Products: []product{{ID: "1", Name: name, Content: contents}}}
	data.Subscription.Name = name
	data.Pool.ID = "1"

	var deflated bytes.Buffer
	z := zlib.NewWriter(&deflated)
	if err := errors.Join(json.NewEncoder(z).Encode(data), z.Close()); err != nil {
		return nil, err
	}
	return pem.EncodeToMemory(&pem.Block{Type: entitlement.PayloadBlock, Bytes: deflated.Bytes()}), nil
}

// keyText matches a key itself, with its armour or as bare base64.
var keyText = regexp.MustCompile(`BEGIN[\s,]+PGP|-----BEGIN|^[A-Za-z0-9][A-Za-z0-9+/=,\s]{63,}$`)

func (o PayloadOptions) describe(paths *pathset.Set) ([]content, error) {
	var labels entitlement.Labels
	details := map[string][]Content{}
	for _, c := range o.Details {
		if !paths.Contains(c.Path) {
			continue
		}
		if c.Label = labels.For(c.Path, c.Label); c.Label != "" {
			details[c.Path] = append(details[c.Path], c)
		}
	}
	contents := make([]content, 0, paths.Len())
	var keyless []string
	for path := range paths.All() {
		entries := details[path]
		if entries == nil {
			entries = []Content{{Path: path, Label: labels.For(path, "")}}
		}
		for _, c := range entries {
			c.Type = cmp.Or(c.Type, "yum")
			if c.Type == "yum" && c.GPGURL == "" {
				c.GPGURL = o.GPGURL
				keyless = append(keyless, path)
			}
			if keyText.MatchString(c.GPGURL) {
				return nil, hint.Add(fmt.Errorf("the GPG key of %s is given as its text, but a client needs a URL", path),
					"publish the key as a file, and put its URL in place of the text")
			}
			contents = append(contents, c.asJSON())
		}
	}
	keyless = slices.Compact(keyless)
	if len(keyless) > 0 && o.GPGURL == "" && !o.NoGPGCheck {
		err := fmt.Errorf("no GPG key is known for %s, such as %s, so clients would not check their signatures",
			phrase.Count(len(keyless), "yum path"), keyless[0])
		return nil, hint.Add(err, "name the keys in --details, give a default with --gpg-url, or say --no-gpg-check")
	}
	return contents, nil
}

// The JSON that clients read.
type payload struct {
	Subscription struct {
		Name string `json:"name"`
	} `json:"subscription"`
	Order struct{} `json:"order"`
	Pool  struct {
		ID string `json:"id"`
	} `json:"pool"`
	Products []product `json:"products"`
}

type product struct {
	ID      string    `json:"id"`
	Name    string    `json:"name"`
	Content []content `json:"content"`
}

type content struct {
	ID             string   `json:"id,omitempty"`
	Type           string   `json:"type"`
	Name           string   `json:"name"`
	Label          string   `json:"label"`
	Vendor         string   `json:"vendor,omitempty"`
	Path           string   `json:"path"`
	Enabled        bool     `json:"enabled"`
	Arches         []string `json:"arches,omitempty"`
	GPGURL         string   `json:"gpg_url,omitempty"`
	MetadataExpire int      `json:"metadata_expire,omitempty"`
	RequiredTags   []string `json:"required_tags,omitempty"`
}

func (c Content) asJSON() content {
	return content{
		ID: c.ID, Type: c.Type, Name: oneLine(cmp.Or(c.Name, c.Path)), Label: c.Label, Vendor: c.Vendor,
		Path: c.Path, Enabled: c.Enabled, Arches: c.Arches, GPGURL: oneLine(c.GPGURL),
		MetadataExpire: c.MetadataExpire, RequiredTags: c.RequiredTags,
	}
}

// oneLine keeps a value from starting a line of its own in the client's .repo file.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}
