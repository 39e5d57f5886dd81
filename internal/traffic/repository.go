package traffic

import (
	"path"
	"slices"
	"strings"
	"unicode"
)

// RepositoryOf returns the repository of a clean request. That is what comes before the first
// directory that yum repositories have, or else before the first that Debian's have. Failing that, it is
// what comes before the first name that is a hash, or else before a last segment that is named as files are.
func RepositoryOf(request string) string {
	last, debian, hashed := 0, -1, -1
	for at := 0; at < len(request); {
		end := at + 1
		for end < len(request) && request[end] != '/' { // for words this short, quicker than strings.IndexByte
			end++
		}
		word := request[at+1 : end]
		switch {
		case word == "repodata" || word == "getPackage" || word == "drpms", word == "Packages" && end < len(request):
			return request[:at]
		case debian < 0 && (word == "dists" || word == "pool") && end < len(request):
			debian = at
		case hashed < 0 && len(word) >= hashDigits && hasHash(word):
			hashed = at
		}
		last, at = at, end
	}
	if debian >= 0 {
		return request[:debian]
	}
	if hashed >= 0 {
		return aboveHashDirectories(request[:hashed])
	}
	extension := strings.TrimPrefix(path.Ext(request), ".")
	if slices.Contains(plainFiles, request[last:]) || strings.ContainsFunc(extension, unicode.IsLetter) {
		return request[:last]
	}
	return request
}

// plainFiles are the last segments that name a file, though they have no extension.
var plainFiles = []string{"/", "/listing", "/InRelease", "/Release", "/Packages", "/Sources", "/PULP_MANIFEST"}

// hashDigits is the length of the shortest hash that is in use, MD5.
const hashDigits = 32

var isHexDigit = func() (is [256]bool) {
	for _, digit := range "0123456789abcdefABCDEF" {
		is[digit] = true
	}
	return is
}()

// hasHash reports whether a name has a long run of hexadecimal digits. Dashes may part them, as in a UUID.
func hasHash(name string) bool {
	digits := 0
	for i := 0; i < len(name) && digits < hashDigits; i++ {
		if isHexDigit[name[i]] {
			digits++
		} else if name[i] != '-' {
			digits = 0
		}
	}
	return digits == hashDigits
}

// hashDirectories are the directories in which apt, container registries and OSTree keep files by their
// hashes.
var hashDirectories = []string{
	"by-hash", "MD5Sum", "SHA1", "SHA256", "SHA512", "blobs", "manifests", "sha256", "sha512", "objects",
}

// aboveHashDirectories takes the hashDirectories off the end of a directory. It also takes off the
// directories that are named after two digits of a hash.
func aboveHashDirectories(dir string) string {
	isAboveStore := false
	for dir != "" {
		at := strings.LastIndexByte(dir, '/')
		word := dir[at+1:]
		isStore := slices.Contains(hashDirectories, word)
		isFanOut := !isAboveStore && len(word) == 2 && isHexDigit[word[0]] && isHexDigit[word[1]]
		if !isStore && !isFanOut {
			break
		}
		isAboveStore = isAboveStore || isStore
		dir = dir[:at]
	}
	return dir
}
