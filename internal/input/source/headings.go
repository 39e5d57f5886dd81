package source

import (
	"slices"
	"strings"
	"unicode"
)

// URLSettings say where a repository of a .repo file is. The first is read unless --column names another.
var URLSettings = []string{"baseurl", "mirrorlist", "metalink"}

// Simplify reduces a name to its lower-case letters.
func Simplify(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// NamesContent reports whether the simplified name of a column or a field is a usual name for content paths.
func NamesContent(key string) bool {
	return slices.Contains([]string{
		"path", "contentpath", "contenturl", "contentset", "baseurl",
		"repobaseurl", "repourl", "repopath", "repositoryurl",
	}, strings.TrimSuffix(key, "s"))
}

// NamesPaths reports whether a text is the usual heading of a column of paths.
func NamesPaths(text string) bool {
	key := Simplify(text)
	return !strings.Contains(text, "/") && (NamesContent(key) || strings.TrimSuffix(key, "s") == "url")
}
