package input

import (
	"errors"
	"strings"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/records"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/overview"
)

// The headings in the output of rct cat-cert.
const (
	RCTTitle      = "Entitlement Certificate"
	RCTAuthorized = "Authorized Content URLs:"
	rctContent    = "Content:"
)

// An rctCertificate is one certificate in the output of rct cat-cert.
type rctCertificate struct {
	line       int
	authorized []source.Snippet            // the blob's paths, which only v3 certificates list
	content    []source.Snippet            // those of the ENTITLEMENT DATA, or of a v1 certificate
	sections   []map[string]source.Snippet // the labelled lines of each Content
}

// ReadRCT reads the output of rct cat-cert.
func ReadRCT(f *source.File, text string) (source.Content, error) {
	certs, err := rctCertificates(f, text)
	if err != nil {
		return source.Content{}, err
	}
	var enforced, described []source.Snippet
	for _, c := range certs {
		if c.authorized == nil {
			c.authorized = c.content
		}
		if c.authorized == nil && c.line > 0 {
			return source.Content{}, f.ErrorAt(c.line, hint.New("this output of rct does not say what the certificate grants",
				"give the certificate itself, or run rct cat-cert without --no-content"))
		}
		enforced = append(enforced, c.authorized...)
		described = append(described, c.content...)
		if err := c.describe(f); err != nil {
			return source.Content{}, err
		}
	}
	if enforced == nil { // another command of rct, or another language
		f.DropRemarks()
		return source.Content{}, ErrNoContentList
	}
	blob, err := collect(f, enforced)
	if err != nil || described == nil && !f.Payload {
		return blob, err
	}
	if described == nil {
		return source.Content{}, errNoPayload
	}
	payload, err := collect(f, described)
	if err != nil {
		return source.Content{}, err
	}
	if f.Details == nil {
		noteDisagreement(f, blob.Set, payload.Set)
	}
	if f.Payload {
		return payload, nil
	}
	return blob, nil
}

func rctCertificates(f *source.File, text string) ([]rctCertificate, error) {
	certs, section := []rctCertificate{{}}, ""
	for number, raw := range source.Lines(text) {
		c := &certs[len(certs)-1]
		line := source.Trim(raw)
		l := records.ParseLabelled(raw)
		if section == rctContent && l.Label != "" && line != rctContent && c.sections != nil {
			c.sections[len(c.sections)-1][l.Label] = source.Snippet{Line: number, Text: l.Value}
		}
		if line == rctContent {
			c.sections = append(c.sections, map[string]source.Snippet{})
		}
		isHeading := l.Label != "" && l.Value == "" && (section != rctContent || line == RCTAuthorized)
		switch {
		case line == RCTTitle:
			certs = append(certs, rctCertificate{line: number})
			section = ""
		case l.IsSeparator():
		case isHeading:
			section = line
		case section == RCTAuthorized && !source.FormOf(line).IsRooted():
			return nil, f.ErrorAt(number, source.ErrNoPath(line))
		case section == RCTAuthorized:
			c.authorized = append(c.authorized, source.Snippet{Line: number, Text: line})
		case section == rctContent && l.Label == "URL" && l.Value != "":
			c.content = append(c.content, source.Snippet{Line: number, Text: l.Value})
		case l.Label != "GPG" && !records.IsLocalFile(l.Value):
			f.PassOver(number, "a line", line)
		}
	}
	return certs, nil
}

// collect reads paths that rct has printed as the certificate spells them.
func collect(f *source.File, paths []source.Snippet) (source.Content, error) {
	unencoded := *f
	unencoded.URLEncode = false
	for _, p := range paths {
		if f.URLEncode {
			p.Text = source.URLEncodeOnce(p.Text)
		}
		if err := unencoded.Add(p.Line, p.Text); err != nil {
			return source.Content{}, err
		}
	}
	f.DropRemarks()
	return unencoded.Collected()
}

// ErrNoContentList reports a text that is to be read as labelled lines instead.
var ErrNoContentList = errors.New("this is not the output of rct cat-cert")

// describe keeps what the certificate's sections say about their paths, if details are wanted.
func (c rctCertificate) describe(f *source.File) error {
	for _, section := range c.sections {
		url := section["URL"]
		if f.Details == nil || url.Text == "" {
			continue
		}
		path, err := collect(f.Inner(f.Name), []source.Snippet{url})
		if err != nil {
			return err
		}
		f.Describe(url.Line, cert.Content{
			Path: overview.First(path.Set), Label: section["Label"].Text, Name: section["Name"].Text,
			Type: section["Type"].Text, Vendor: section["Vendor"].Text, GPGURL: section["GPG"].Text,
			Enabled:      !strings.EqualFold(section["Enabled"].Text, "false"),
			Arches:       source.SplitItems(section["Arches"].Text),
			RequiredTags: source.SplitItems(section["Required Tags"].Text),
		}, strings.TrimPrefix(section["Expires"].Text, "None"))
	}
	return nil
}
