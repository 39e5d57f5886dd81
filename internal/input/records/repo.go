package records

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/phrase"
)

// A section is a repository of a .repo file: the lines of each setting's value.
type section struct {
	name     string
	line     int
	settings map[string][]source.Snippet
}

// A repoReader reads yum's .repo format as dnf does. Sections with the same name are merged, the last of a
// repeated setting counts, and an indented line continues a value. Where dnf would refuse the whole file,
// the reader takes what was evidently meant.
type repoReader struct {
	*source.File
	sections []*section
	byName   map[string]*section
	current  *section
	wanted   string // the setting that holds the paths
	key      string // of the last setting, whose value may go on
	indent   int    // of that key
}

// CutSetting splits "key = value" or "key: value".
func CutSetting(line string) (key, value string, ok bool) {
	at := strings.IndexAny(line, "=:")
	if at <= 0 || source.FormOf(source.Unquote(line)).IsRooted() {
		return "", "", false
	}
	key = source.Trim(line[:at])
	isName := strings.Trim(strings.ToLower(key), "abcdefghijklmnopqrstuvwxyz0123456789_-.") == ""
	if line[at] == ':' { // dnf refuses this, so its rule on letter case does not apply
		key = strings.ToLower(key)
	}
	return key, source.Trim(line[at+1:]), isName
}

// IsSectionLine reports whether a trimmed line starts a section of a .repo file.
func IsSectionLine(line string) bool {
	return strings.HasPrefix(line, "[") && strings.Contains(line, "]")
}

// ReadRepoFile adds the base URLs of a .repo file to f, or the mirror lists that --column names.
func ReadRepoFile(f *source.File, text string) error {
	if err := checkSettingLines(text); err != nil {
		return err
	}
	r := repoReader{File: f, byName: map[string]*section{}, wanted: "baseurl"}
	if column := strings.ToLower(f.Column); slices.Contains(source.URLSettings, column) {
		r.wanted = column
	}
	for number, raw := range source.Lines(text) {
		if err := r.readLine(number, raw); err != nil {
			return f.ErrorAt(number, err)
		}
	}
	rs := newRecords(f, "setting")
	rs.usuallyEnabled = true
	rs.chosen = []*field{rs.field(fieldKey{name: r.wanted})}
	var mirrored, bare []string
	var unread []string // the settings that skipped repositories have instead
	for _, s := range r.sections {
		hasURL, err := r.addRecord(rs, s)
		if err != nil {
			return err
		}
		if hasURL || s.name == "main" {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(source.URLSettings), func(key string) bool {
			return key == r.wanted || s.settings[key] == nil
		})
		unread = append(unread, others...)
		if len(others) > 0 && r.wanted == "baseurl" {
			mirrored = append(mirrored, s.name)
		} else {
			bare = append(bare, s.name)
		}
	}
	if mirrored != nil {
		f.Notef("skipped, having only a mirror list: %s", phrase.Some(mirrored, 3))
	}
	if bare != nil {
		setting := strings.Replace(r.wanted, "baseurl", "URL", 1)
		f.Notef("skipped, having no %s: %s", setting, phrase.Some(bare, 3))
	}
	if len(unread) == 0 {
		return rs.take()
	}
	slices.Sort(unread)
	advice := "--column " + strings.Join(slices.Compact(unread), " or --column ") + " reads the path of that URL instead"
	if len(rs.rows) == 0 {
		return source.Pathless(hint.New("no paths found: no repository has a "+r.wanted, advice))
	}
	f.Notef("%s", advice)
	return rs.take()
}

func (r *repoReader) readLine(number int, raw string) error {
	line := source.Trim(raw)
	indent := strings.Index(raw, line)
	key, value, isSetting := CutSetting(line)
	switch {
	case line == "" || line[0] == '#' || line[0] == ';':
		r.PassOver(number, "a comment", line)
	case IsSectionLine(line):
		r.PassOver(number, "a section's heading", line)
		r.startSection(number, source.Trim(line[1:strings.Index(line, "]")]))
	case r.key != "" && indent > r.indent:
		r.current.settings[r.key] = append(r.current.settings[r.key], source.Snippet{Line: number, Text: line})
	case r.current == nil && !isSetting:
		r.NoteAt(number, "skipped the title %.60q", line)
	case r.current != nil && isSetting:
		for _, overridden := range r.current.settings[key] {
			r.PassOver(overridden.Line, "an overridden setting", overridden.Text)
		}
		r.current.settings[key] = []source.Snippet{{Line: number, Text: value}}
		r.key, r.indent = key, indent
	default: // unquoted, since it may be a password
		return hint.New("this is not a [section], a setting inside one, or an indented continuation",
			"indent it, or start it with #")
	}
	return nil
}

func (r *repoReader) startSection(number int, name string) {
	if r.byName[name] == nil {
		r.byName[name] = &section{name, number, map[string][]source.Snippet{}}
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
			if key == r.wanted && s.name != "main" {
				found, err := r.addURLs(record, rs.chosen[0], value)
				if err != nil {
					return false, err
				}
				hasURL = hasURL || found
				continue
			}
			isKey := IsLocalFile(value.Text) || containsAny(strings.ToLower(value.Text), "/gpg", "key")
			_, _, mayBeSetting := CutSetting(value.Text)
			mayBeStray := i > 0 && (!isKey || mayBeSetting) // dnf takes any indented line to go on
			isOwnPath := key == "name" && slices.ContainsFunc(s.settings[r.wanted], func(url source.Snippet) bool {
				return strings.HasSuffix(url.Text, value.Text)
			})
			if !namesSomethingElse(key) && !isOwnPath || mayBeStray {
				r.PassOver(value.Line, "a setting, other than a repository's "+r.wanted+",", value.Text)
			}
			if key == strings.ToLower(key) { // dnf ignores the others
				record.add(rs.field(fieldKey{name: key}), value.Line, value.Text)
			}
		}
	}
	if hasURL {
		rs.rows = append(rs.rows, record)
	}
	return hasURL, nil
}

func (r *repoReader) addURLs(record *record, baseurl *field, value source.Snippet) (found bool, _ error) {
	items := source.SplitItems(source.Unquote(value.Text))
	for i, url := range items {
		if url[0] == '#' || url[0] == ';' {
			r.PassOver(value.Line, "a comment", strings.Join(items[i:], " "))
			break
		}
		if !source.FormOf(source.Unquote(url)).IsRooted() {
			name, _, _ := strings.Cut(url, "=") // what follows may be a password
			err := hint.Add(fmt.Errorf("%.60q is not a URL", name), "write it in full, as https://HOST/PATH")
			return false, r.ErrorAt(value.Line, err)
		}
		record.add(baseurl, value.Line, source.Unquote(url))
		found = true
	}
	return found, nil
}
