package input

import "example.com/registry/internal/base/hint"

// The headings in the output of rct cat-cert.
const (
	rctTitle      = "Entitlement Certificate"
	rctAuthorized = "Authorized Content URLs:"
	rctContent    = "Content:"
)

// An rctCertificate is one certificate in the output of rct cat-cert.
type rctCertificate struct {
	line       int
	authorized []numbered // the blob's paths, which only v3 certificates list
	content    []numbered // those of the ENTITLEMENT DATA, or of a v1 certificate
}

func (f *file) readRCT(text string) (Content, error) {
	certs, err := f.rctCertificates(text)
	if err != nil {
		return Content{}, err
	}
	var enforced, described []numbered
	for _, c := range certs {
		if c.authorized == nil {
			c.authorized = c.content
		}
		if c.authorized == nil && c.line > 0 {
			return Content{}, f.errorAt(c.line, hint.New("this output of rct does not say what the certificate grants",
				"give the certificate itself, or run rct cat-cert without --no-content"))
		}
		enforced = append(enforced, c.authorized...)
		described = append(described, c.content...)
	}
	if enforced == nil { // another command of rct, or another language
		f.remarks = nil
		return f.parseText("labels", text)
	}
	blob, err := f.collect(enforced)
	if err != nil || described == nil && !f.Payload {
		return blob, err
	}
	if described == nil {
		return Content{}, errNoPayload
	}
	payload, err := f.collect(described)
	if err != nil {
		return Content{}, err
	}
	return f.choose(blob, payload), nil
}

func (f *file) rctCertificates(text string) ([]rctCertificate, error) {
	certs, section := []rctCertificate{{}}, ""
	for number, raw := range lines(text) {
		c, line, l := &certs[len(certs)-1], trim(raw), parseLabelled(raw)
		isHeading := l.label != "" && l.value == "" && (section != rctContent || line == rctAuthorized)
		switch {
		case line == rctTitle:
			certs = append(certs, rctCertificate{line: number})
			section = ""
		case l.isSeparator():
		case isHeading:
			section = line
		case section == rctAuthorized && !isRooted(line):
			return nil, f.errorAt(number, errNoPath(line))
		case section == rctAuthorized:
			c.authorized = append(c.authorized, numbered{number, line})
		case section == rctContent && l.label == "URL" && l.value != "":
			c.content = append(c.content, numbered{number, l.value})
		case l.label != "GPG" && !isLocalFile(l.value):
			f.passOver(number, "a line", line)
		}
	}
	return certs, nil
}

// collect reads paths that rct has printed as the certificate spells them.
func (f *file) collect(paths []numbered) (Content, error) {
	spelt := *f
	spelt.URLEncode = false
	for _, p := range paths {
		if f.URLEncode {
			p.text = urlEncodeOnce(p.text)
		}
		if err := spelt.add(p.number, p.text); err != nil {
			return Content{}, err
		}
	}
	f.remarks = nil
	return spelt.collected()
}
