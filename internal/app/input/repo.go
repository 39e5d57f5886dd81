package input

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
)

// A section is a repository of a .repo file: the lines of each setting's value.
type section struct {
	name     string
	line     int
	settings map[string][]numbered
}

// A repoReader reads yum's .repo format as dnf does: sections of one name are one,
// the last of a repeated setting counts, and an indented line continues a value.
// Where dnf would refuse the whole file, it reads what was evidently meant.
type repoReader struct {
	*file
	sections []*section
	byName   map[string]*section
	current  *section
	key      string // whose value may go on
	indent   int    // of that key
}

// cutSetting splits "key = value" or "key: value".
func cutSetting(line string) (key, value string, ok bool) {
	at := strings.IndexAny(line, "=:")
	if at <= 0 || isRooted(unquote(line)) {
		return "", "", false
	}
	key = trim(line[:at])
	isName := strings.Trim(strings.ToLower(key), "abcdefghijklmnopqrstuvwxyz0123456789_-.") == ""
	if line[at] == ':' { // dnf refuses this, so its rule on letter case does not apply
		key = strings.ToLower(key)
	}
	return key, trim(line[at+1:]), isName
}

func isSectionLine(line string) bool {
	return strings.HasPrefix(line, "[") && strings.Contains(line, "]")
}

func (f *file) readRepoFile(text string) error {
	r := repoReader{file: f, byName: map[string]*section{}}
	for number, raw := range lines(text) {
		if err := r.readLine(number, raw); err != nil {
			return f.errorAt(number, err)
		}
	}
	rs := f.newRecords("setting")
	rs.usuallyEnabled = true
	rs.chosen = []*field{rs.field(fieldKey{name: "baseurl"})}
	var mirrored, bare []string
	for _, s := range r.sections {
		hasURL, err := r.addRecord(rs, s)
		switch {
		case err != nil:
			return err
		case hasURL || s.name == "main":
		case s.settings["mirrorlist"] != nil || s.settings["metalink"] != nil:
			mirrored = append(mirrored, s.name)
		default:
			bare = append(bare, s.name)
		}
	}
	if mirrored != nil {
		f.note("skipped, having only a mirror list: %s", hint.Some(mirrored))
	}
	if bare != nil {
		f.note("skipped, having no URL: %s", hint.Some(bare))
	}
	return rs.take()
}

func (r *repoReader) readLine(number int, raw string) error {
	line := trim(raw)
	indent := strings.Index(raw, line)
	key, value, isSetting := cutSetting(line)
	switch {
	case line == "" || line[0] == '#' || line[0] == ';':
		r.passOver(number, "a comment", line)
	case isSectionLine(line):
		r.passOver(number, "a section's heading", line)
		r.startSection(number, trim(line[1:strings.Index(line, "]")]))
	case r.key != "" && indent > r.indent:
		r.current.settings[r.key] = append(r.current.settings[r.key], numbered{number, line})
	case r.current == nil && !isSetting:
		r.noteAt(number, "skipped the title %.60q", line)
	case r.current != nil && isSetting:
		for _, overridden := range r.current.settings[key] {
			r.passOver(overridden.number, "an overridden setting", overridden.text)
		}
		r.current.settings[key] = []numbered{{number, value}}
		r.key, r.indent = key, indent
	default: // unquoted, since it may be a password
		return hint.New("this is not a [section], a setting inside one, or an indented continuation",
			"indent it, or start it with #")
	}
	return nil
}

func (r *repoReader) startSection(number int, name string) {
	if r.byName[name] == nil {
		r.byName[name] = &section{name, number, map[string][]numbered{}}
		r.sections = append(r.sections, r.byName[name])
	}
	r.current, r.key = r.byName[name], ""
}

// addRecord makes a record of a section, unless it is [main], which is no repository.
func (r *repoReader) addRecord(rs *records, s *section) (hasURL bool, _ error) {
	record := new(record)
	record.add(rs.field(fieldKey{name: "label"}), s.line, s.name)
	for _, key := range slices.Sorted(maps.Keys(s.settings)) {
		for i, value := range s.settings[key] {
			if key == "baseurl" && s.name != "main" {
				found, err := r.addURLs(record, rs.chosen[0], value)
				if err != nil {
					return false, err
				}
				hasURL = hasURL || found
				continue
			}
			isKey := isLocalFile(value.text) || containsAny(strings.ToLower(value.text), "/gpg", "key")
			_, _, mayBeSetting := cutSetting(value.text)
			mayBeStray := i > 0 && (!isKey || mayBeSetting) // dnf takes any indented line to go on
			if !namesSomethingElse(key) || mayBeStray {
				r.passOver(value.number, "a setting, other than a repository's baseurl,", value.text)
			}
			if key == strings.ToLower(key) { // dnf ignores the others
				record.add(rs.field(fieldKey{name: key}), value.number, value.text)
			}
		}
	}
	if hasURL {
		rs.rows = append(rs.rows, record)
	}
	return hasURL, nil
}

func (r *repoReader) addURLs(record *record, baseurl *field, value numbered) (found bool, _ error) {
	items := splitItems(unquote(value.text))
	for i, url := range items {
		if url[0] == '#' || url[0] == ';' {
			r.passOver(value.number, "a comment", strings.Join(items[i:], " "))
			break
		}
		if !isRooted(unquote(url)) {
			name, _, _ := strings.Cut(url, "=") // what follows may be a password
			err := hint.Add(fmt.Errorf("%.60q is not a URL", name), "write it in full, as https://HOST/PATH")
			return false, r.errorAt(value.number, err)
		}
		record.add(baseurl, value.number, unquote(url))
		found = true
	}
	return found, nil
}
