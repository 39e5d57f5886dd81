package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

var errNotPacked = hint.New("this is not a certificate or a blob", "move it away, or name only the certificates")

// ReadPacked returns each certificate and blob in a file, through any wrappers. It returns nothing for keys,
// product certificates and the other files of an export. In a directory it also passes over a sound
// certificate of another kind, and any file that neither holds a certificate nor is named like a
// certificate.
func ReadPacked(o Options, file Walked) (found []source.Packed, isOrdinary bool) {
	f := o.Open(file.Name)
	if isTar(file.Name) { // which may be a whole support report
		return []source.Packed{{File: f.Name, Err: errors.New("this is an archive, which is not examined: unpack it")}}, false
	}
	if file.IsStream {
		return []source.Packed{{File: f.Name, Err: errors.New("this is a device or a pipe, which is not examined")}}, false
	}
	f.Found = &found
	_, err := readFile(f, file.Name)
	if err != nil && found == nil {
		if what := concealedIn(file.Name, err); what != "" {
			err = fmt.Errorf("this is %s, which is not examined: %s", what, source.AdviceOnWrappings)
			return []source.Packed{{File: f.Name, Err: err}}, false
		}
	}
	_, isPayload := errors.AsType[source.LonePayload](err)
	switch {
	case err == nil:
		return withPayloadBeside(file.Name, found), false
	case errors.Is(err, source.ErrOnlyKey), errors.Is(err, fs.ErrPermission) && source.IsKeyFile(file.Name):
	case found != nil && source.IsPathless(err): // all that it has is an omission
	case found == nil && source.IsKeyFile(file.Name) && !mayHoldPacked(file.Name, err): // a support report blanks keys
	case errors.Is(err, entitlement.ErrProduct), errors.Is(err, source.ErrIndex):
	case isPayload && hasBlobBeside(file.Name):
	case found == nil && !file.IsNamed && errors.Is(err, entitlement.ErrOther):
		return nil, true
	case found == nil && !file.IsNamed && !isNamedLikePacked(file.Name) && !mayHoldPacked(file.Name, err):
		return nil, true
	default:
		found = append(found, source.Packed{File: f.Name, Err: f.Locate(err)})
	}
	return found, false
}

// blobExtensions are the extensions of the blob files that export writes.
var blobExtensions = []string{".bin", ".b64", ".hex", ".der", ".cnf"}

func stem(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }

func isTar(name string) bool {
	return filepath.Ext(stem(name)) == ".tar" || slices.Contains([]string{".tar", ".tgz", ".txz"}, filepath.Ext(name))
}

func isFile(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular()
}

func isNamedLikePacked(name string) bool {
	extension := strings.ToLower(filepath.Ext(strings.TrimSuffix(name, ".gz")))
	if strings.HasPrefix(filepath.Base(name), "._") { // what macOS keeps about a file
		return false
	}
	if extension == ".cnf" { // which many programs use
		return isFile(filepath.Join(filepath.Dir(name), IndexFile)) || strings.Contains(filepath.Base(name), "part-")
	}
	return slices.Contains(append([]string{".pem", ".crt", ".cer", ".cert", ".blob"}, blobExtensions...), extension)
}

// mayHoldPacked reports whether a file that has failed to read may be a damaged certificate, blob or manifest.
func mayHoldPacked(name string, failure error) bool {
	if source.IsPathless(failure) { // so it is sound
		return false
	}
	data, err := contentOf(name)
	if err != nil {
		return true
	}
	if binaryFormat(data) == "manifest" {
		return strings.Contains(data, InnerZip) || strings.Contains(data, "_certificates/")
	}
	isMarked := source.HasCertificateBody(data) || strings.Contains(data, "\n"+dataOID)
	return isMarked || mayBeDamaged(data) && source.Concealed(data) != ""
}

// concealedIn describes an unreadable file that wraps certificates in a way that no reader supports. For a
// damaged certificate or manifest it returns "", because the reader's own error says more.
func concealedIn(name string, failure error) string {
	data, err := contentOf(name)
	isSound := source.IsPathless(failure) || errors.Is(failure, source.ErrOnlyKey)
	isManifest := binaryFormat(data) == "manifest" && strings.Contains(data, InnerZip)
	if err != nil || isManifest || mayBeDamaged(data) && !isSound {
		return ""
	}
	return source.Concealed(data)
}

// mayBeDamaged reports whether data has a form that is read, so that a failure to read it points to damage.
func mayBeDamaged(data string) bool { return hasPEM(data) || binaryFormat(data) == "blob" }

// contentOf reads a file again. A link to nowhere holds nothing, and a pipe has nothing left.
func contentOf(name string) (string, error) {
	info, err := os.Stat(name)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return "", nil
	}
	return Options{}.Open(name).ReadAll(name)
}

func hasBlobBeside(payload string) bool {
	return slices.ContainsFunc(blobExtensions, func(extension string) bool { return isFile(stem(payload) + extension) })
}

// withPayloadBeside gives the blob of an export the payload that was written with it.
func withPayloadBeside(name string, found []source.Packed) []source.Packed {
	if len(found) != 1 || found[0].Certificate != nil || !isFile(stem(name)+".pem") {
		return found
	}
	f := Options{}.Open(stem(name) + ".pem")
	f.Found = new([]source.Packed)
	_, err := readFile(f, f.Name)
	if payload, isLone := errors.AsType[source.LonePayload](err); isLone {
		found[0].Payloads = []entitlement.Block{payload.Block}
	}
	return found
}
