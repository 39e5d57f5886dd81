package input

import (
	"strings"
)

// An rctCertificate is one certificate in the output of rct cat-cert.
type rctCertificate struct {
	authorized []numbered // the blob's paths, which only v3 certificates list
	content    []numbered // those of the ENTITLEMENT DATA, or of a v1 certificate
}

func (f *file) readRCT(text string) (Content, error) {
	certs, section := []rctCertificate{{}}, ""
	for number, line := range lines(text) {
		c := &certs[len(certs)-1]
		switch line = trim(line); {
		case line == "Entitlement Certificate":
			certs, section = append(certs, rctCertificate{}), ""
		case line == "" || strings.HasPrefix(line, "+--"):
		case strings.HasSuffix(line, ":") && (section != "Content:" || line == "Authorized Content URLs:"):
			section = line
		case section == "Authorized Content URLs:":
			if !isRooted(line) {
				return Content{}, f.errorAt(number, errNoPath(line))
			}
			c.authorized = append(c.authorized, numbered{number, line})
		case section == "Content:" && strings.HasPrefix(line, "URL:") && line != "URL:":
			c.content = append(c.content, numbered{number, trim(line[len("URL:"):])})
		}
	}
	var enforced, described []numbered
	for _, c := range certs {
		if c.authorized == nil {
			c.authorized = c.content
		}
		enforced, described = append(enforced, c.authorized...), append(described, c.content...)
	}
	blob, err := f.collect(enforced)
	if err != nil {
		return Content{}, err
	}
	if described == nil && !f.Payload {
		return f.noteIfEmpty(blob), nil
	}
	payload, err := f.collect(described)
	if err != nil {
		return Content{}, err
	}
	return f.choose(blob, payload), nil
}

func (f *file) collect(paths []numbered) (Content, error) {
	for _, p := range paths {
		if err := f.add(p.number, p.text); err != nil {
			return Content{}, err
		}
	}
	return f.collected()
}
