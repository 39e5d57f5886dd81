package access

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
)

// pemBlocks returns the contents of a PEM file's sound blocks of one kind. It also returns an error if there is no
// such block, or if the file has a damaged block, binary data or a block of an unexpected kind, since any of them
// could hold a certificate or a CRL. Keys, CRLs and plain certificates are expected, as they often share a file.
func pemBlocks(text, kind string) (blocks [][]byte, problem error) {
	if text = strings.ReplaceAll(text, "\ufeff", ""); strings.Contains(text, "#") {
		text = commentLine().ReplaceAllString(text, "")
	}
	all := entitlement.Blocks(text)
	for i, block := range all {
		data, err := contentOf(block, i, kind)
		if problem = cmp.Or(problem, err); err == nil && block.Kind == kind {
			blocks = append(blocks, data)
		}
	}
	switch {
	case problem != nil:
	case len(all) < max(strings.Count(text, "-----BEGIN "), strings.Count(text, "-----END ")):
		problem = errDamagedBlock
	case blocks == nil:
		problem = fmt.Errorf("it has no PEM block of the kind %s", kind)
	case strings.ContainsFunc(text, func(r rune) bool { return r < '\t' }):
		problem = hint.New("it has binary data, such as DER, beside its PEM blocks",
			"convert each DER file with 'openssl crl' or 'openssl x509' before you join the files")
	}
	return blocks, problem
}

// contentOf decodes the i-th block of a file that should have blocks of some kind.
func contentOf(block entitlement.Block, i int, kind string) ([]byte, error) {
	switch {
	case !block.IsWhole():
		return nil, errDamagedBlock
	case isAboutKey(block.Kind):
		return nil, nil
	case block.Kind == "TRUSTED CERTIFICATE": // its settings may forbid what the plain certificate allows
		return nil, hint.New("it has a TRUSTED CERTIFICATE, whose trust settings the guard does not apply",
			"replace each such block with the plain certificate, which 'openssl x509 -in FILE' prints")
	case block.Kind != entitlement.CertificateBlock && block.Kind != crlBlock:
		err := fmt.Errorf("block %d is of the kind %.40q, which is not read", i+1, block.Kind)
		return nil, hint.Add(err, "write what it holds as blocks of the kind %s", kind)
	}
	data, err := block.Bytes()
	if err != nil {
		return nil, errDamagedBlock
	}
	return data, nil
}

var errDamagedBlock = hint.New("one of its PEM blocks is damaged or cut short", "copy the file again")

var commentLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)^#.*`) })

func isAboutKey(kind string) bool {
	return strings.HasSuffix(kind, " KEY") || strings.HasSuffix(kind, " PARAMETERS")
}
