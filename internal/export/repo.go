package export

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/urlpath"
	"example.com/registry/pathset"
)

// A Client is what a .repo file says beyond the payload: where the server is, and how to be known to it.
type Client struct {
	baseURL             string // without a final slash
	serverCA, cert, key string // files on the client's machine
}

// NewClient checks that dnf would take each value as it is. The files may be "".
func NewClient(baseURL, serverCA, certFile, keyFile string) (Client, error) {
	if !isBaseURL(baseURL) { // which is not quoted, since it may hold a password
		return Client{}, hint.New("--base-url is not a plain http or https URL",
			"write it as https://HOST or https://HOST/PATH, without credentials, dot segments, spaces or any of , ? # $ \\ \" '")
	}
	for _, name := range []string{serverCA, certFile, keyFile} {
		if name != "" && !isClientFile(name) {
			return Client{}, hint.Add(fmt.Errorf("dnf would not find the client's file %.100q", name),
				"give its absolute name on the client, without $, control characters or a final space")
		}
	}
	return Client{strings.TrimRight(baseURL, "/"), serverCA, certFile, keyFile}, nil
}

func isBaseURL(text string) bool {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.User != nil || u.Scheme != "https" && u.Scheme != "http" {
		return false
	}
	if segments := u.Path + "/"; strings.Contains(segments, "/./") || strings.Contains(segments, "/../") {
		return false
	}
	return utf8.ValidString(text) && !strings.ContainsFunc(text, breaksURL) && !strings.ContainsAny(text, `$"'`)
}

func isClientFile(name string) bool {
	isLiteral := !strings.Contains(name, "$") && !strings.ContainsFunc(name, breaksLine)
	return strings.HasPrefix(name, "/") && utf8.ValidString(name) && isLiteral && strings.TrimSpace(name) == name
}

func breaksLine(r rune) bool { return unicode.IsControl(r) || unicode.In(r, unicode.Zl, unicode.Zp) }

// breaksURL reports whether a character could end an item of dnf's lists, escape the next, or end a URL's path.
func breaksURL(r rune) bool {
	return breaksLine(r) || unicode.IsSpace(r) || strings.ContainsRune(`,?#\`, r)
}

// A repository is an entry of the payload.
type repository struct {
	Type, Name, Label, Path string
	Enabled                 bool
	GPGURL                  string `json:"gpg_url"`
	MetadataExpire          int    `json:"metadata_expire"`
}

// repositories reads the payload as a client does, so that a .repo file cannot disagree with the payload.
func (o Options) repositories(c Content) ([]repository, error) {
	var text bytes.Buffer
	if err := o.writePayload(&text, c); err != nil {
		return nil, err
	}
	block, _ := pem.Decode(text.Bytes())
	inflated, err := zlib.NewReader(bytes.NewReader(block.Bytes))
	if err != nil {
		return nil, err
	}
	var payload struct {
		Products [1]struct{ Content []repository }
	}
	err = json.NewDecoder(inflated).Decode(&payload)
	return withOwnLabels(payload.Products[0].Content, c.entries), err
}

// withOwnLabels gives back the labels with dnf's variables, which a payload cannot have. A path's repositories are
// in the order of its entries.
func withOwnLabels(repositories []repository, entries []cert.Content) []repository {
	labels := map[string][]string{}
	for _, e := range entries {
		labels[e.Path] = append(labels[e.Path], e.Label)
	}
	for i, r := range repositories {
		if own := labels[r.Path]; len(own) > 0 {
			repositories[i].Label, labels[r.Path] = own[0], own[1:]
		}
	}
	return repositories
}

// checkKeys refuses a GPG key that is a path on the server, if the set does not allow that path. A key that is
// given as a full URL may be served to everyone.
func checkKeys(r repository, paths *pathset.Set) error {
	for _, key := range source.SplitItems(r.GPGURL) {
		written, _, _ := strings.Cut(key, "?")
		if !strings.HasPrefix(key, "/") {
			continue
		}
		if path := urlpath.Read(written).Served; !paths.Allows(path, pathset.NoListing) {
			return hint.Add(fmt.Errorf("the exported paths do not allow the GPG key %.100q, so dnf could not fetch it", key),
				"add that path to the set, or give the full URL of a place that serves the key without a certificate")
		}
	}
	return nil
}

// writeRepo writes a section for each entry of the payload, or nothing if one cannot be written.
func (o Options) writeRepo(w io.Writer, c Content) error {
	repositories, err := o.repositories(c)
	if err != nil {
		return err
	}
	var sections, others []string
	for _, r := range repositories {
		if r.Type != "yum" {
			r.Enabled = false
			others = append(others, r.Path)
		}
		section, err := o.section(r)
		if err == nil && r.Type == "yum" {
			err = checkKeys(r, c.Paths)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", c.Subject.Name(), err)
		}
		sections = append(sections, section)
	}
	if others = slices.Compact(others); others != nil {
		o.Resolver.Note("%s: the .repo file disables %s whose type is not yum: %s",
			c.Subject.Name(), phrase.Count(len(others), "path"), phrase.Some(others, pathsNoted))
	}
	_, err = io.WriteString(w, strings.Join(sections, "\n"))
	return err
}

func (o Options) section(r repository) (string, error) {
	baseURL, err := o.Client.urlOf(r.Path)
	if err != nil {
		return "", err
	}
	keys, err := o.Client.keysOf(r)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	set := func(key, value string) {
		if value != "" {
			fmt.Fprintf(&text, "%s=%s\n", key, value)
		}
	}
	name := strings.TrimSpace(strings.Join(strings.FieldsFunc(r.Name, breaksLine), " "))
	fmt.Fprintf(&text, "[%s]\n", r.Label)
	set("name", cmp.Or(name, r.Label))
	set("baseurl", baseURL)
	set("enabled", digit(r.Enabled))
	set("gpgcheck", digit(keys != "" || !o.Payload.NoGPGCheck))
	set("gpgkey", keys)
	if r.MetadataExpire > 0 {
		set("metadata_expire", fmt.Sprint(r.MetadataExpire))
	}
	set("sslcacert", o.Client.serverCA)
	set("sslclientcert", o.Client.cert)
	set("sslclientkey", o.Client.key)
	return text.String(), nil
}

func digit(isOn bool) string {
	if isOn {
		return "1"
	}
	return "0"
}

// urlOf returns the URL of a path. It escapes nothing, since the file would then read back as another path.
func (c Client) urlOf(path string) (string, error) {
	const advice = "rename the path in the set, or export another part of the set with --under PATH"
	if at := strings.IndexFunc(path, breaksURL); at >= 0 {
		r, _ := utf8.DecodeRuneInString(path[at:])
		return "", hint.Add(fmt.Errorf("dnf would break the URL of %.100q at %q", path, r), advice)
	}
	address := c.baseURL + path
	if _, _, err := source.CutURL(address); err != nil {
		return "", hint.Add(fmt.Errorf("after a port, the @ in %.100q could be taken to end a password", path), advice)
	}
	if source.MayBeCut(address) || strings.ContainsRune(path, utf8.RuneError) {
		return "", hint.Add(fmt.Errorf("the URL of %.100q would read back as cut short or garbled", path), advice)
	}
	return address, nil
}

// keysOf returns the value of gpgkey. The payload may list several keys, and a key that is a path is on the server.
func (c Client) keysOf(r repository) (string, error) {
	keys := source.SplitItems(r.GPGURL)
	isUsable := r.GPGURL == "" || len(keys) > 0
	for i, key := range keys {
		isUsable = isUsable && source.FormOf(key).IsRooted() && !strings.Contains(key, `\`)
		if strings.HasPrefix(key, "/") {
			keys[i] = c.baseURL + key
		}
	}
	if !isUsable {
		return "", hint.Add(fmt.Errorf("the GPG key of %.100q is not a list of URLs", r.Path),
			"in --details or --gpg-url, write each key as a full URL, with %%20 for a space and %%2C for a comma")
	}
	return strings.Join(keys, " "), nil
}
