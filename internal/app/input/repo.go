package input

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
)

// A repository is a section of a .repo file, or an entry of a listing.
type repository struct {
	name     string
	settings map[string][]numbered // a value's lines
}

// isSetting reports whether a line is "key = value" or "key: value".
func isSetting(line string) bool {
	_, _, ok := cutSetting(line)
	return ok
}

func cutSetting(line string) (key, value string, ok bool) {
	at := strings.IndexAny(line, "=:")
	if at <= 0 || isRooted(unquote(line)) {
		return "", "", false
	}
	key = strings.ToLower(trim(line[:at]))
	return key, trim(line[at+1:]), strings.Trim(key, "abcdefghijklmnopqrstuvwxyz0123456789_-.") == ""
}

// readRepoFile reads yum's .repo format.
func (f *file) readRepoFile(text string) error {
	var repos []repository
	var key string // whose value an indented line continues
	for number, raw := range lines(text) {
		line := trim(raw)
		name, value, setting := cutSetting(line)
		switch {
		case line == "" || line[0] == '#' || line[0] == ';':
		case line[0] == '[' && strings.Contains(line, "]"):
			repos, key = append(repos, repository{trim(line[1:strings.Index(line, "]")]), map[string][]numbered{}}), ""
		case len(repos) == 0 && !setting:
			f.noteAt(number, "skipped the title %.60q", line)
		case len(repos) > 0 && setting:
			settings := repos[len(repos)-1].settings
			if key = name; settings[key] != nil && (key == "baseurl" || key == "enabled") {
				return f.errorAt(number, hint.Add(fmt.Errorf("%s is set twice in one section", key), "keep one; further URLs go on indented lines"))
			}
			settings[key] = []numbered{{number, value}}
		case key != "" && !strings.HasPrefix(raw, line):
			settings := repos[len(repos)-1].settings
			settings[key] = append(settings[key], numbered{number, line})
		default: // unquoted, since it may be a password
			return f.errorAt(number, hint.New("this is not a [section], a setting inside one, or an indented continuation", "indent it, or start it with #"))
		}
	}
	return f.addRepositories(repos)
}

// readRepoListing reads the output of subscription-manager repos --list, which
// wraps long values onto indented lines.
func (f *file) readRepoListing(text string) error {
	var repos []repository
	var url []numbered // while it may go on
	for number, raw := range lines(text) {
		label, value, _ := strings.Cut(trim(raw), ":")
		if label == "Repo ID" || label == "Repo URL" && (len(repos) == 0 || repos[len(repos)-1].settings["baseurl"] != nil) {
			repos = append(repos, repository{trim(value), map[string][]numbered{}})
		}
		switch {
		case label == "Repo URL":
			url = []numbered{{number, trim(value)}}
			repos[len(repos)-1].settings["baseurl"] = url
		case label == "Enabled" && len(repos) > 0:
			repos[len(repos)-1].settings["enabled"], url = []numbered{{number, trim(value)}}, nil
		case url != nil && trim(raw) != "" && !strings.HasPrefix(raw, trim(raw)) && !strings.HasPrefix(label, "Repo "):
			url[0].text += trim(raw)
		case url != nil && trim(raw) != "" && !strings.Contains(raw, ":") && !strings.HasPrefix(raw, "+-"):
			return f.errorAt(number, hint.New("this line may or may not continue the URL above", "join the two lines, or indent this one"))
		default:
			url = nil
		}
	}
	return f.addRepositories(repos)
}

func (f *file) addRepositories(repos []repository) error {
	var mirrored, bare []string
	for _, repo := range repos {
		enabled, err := f.isWanted(repo)
		if err != nil {
			return err
		}
		if !enabled {
			continue
		}
		before := len(f.paths)
		if err := f.addBaseURLs(repo.settings["baseurl"]); err != nil {
			return err
		}
		switch {
		case len(f.paths) > before || repo.name == "main":
		case repo.settings["mirrorlist"] != nil || repo.settings["metalink"] != nil:
			mirrored = append(mirrored, repo.name)
		default:
			bare = append(bare, repo.name)
		}
	}
	if mirrored != nil {
		f.note("skipped, having only a mirror list: %s", strings.Join(mirrored, ", "))
	}
	if bare != nil {
		f.note("skipped, having no URL: %s", strings.Join(bare, ", "))
	}
	return nil
}

func (f *file) addBaseURLs(value []numbered) error {
	for _, line := range value {
		for _, url := range strings.FieldsFunc(unquote(line.text), func(r rune) bool { return r == ',' || trim(string(r)) == "" }) {
			if url[0] == '#' || url[0] == ';' {
				break
			}
			if url = unquote(url); !isRooted(url) {
				return f.errorAt(line.number, hint.Add(fmt.Errorf("%.60q is not a URL", url), "write it in full, as https://HOST/PATH"))
			}
			if err := f.add(line.number, url); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *file) isWanted(repo repository) (bool, error) {
	setting := repo.settings["enabled"]
	if !f.EnabledOnly || setting == nil {
		return true, nil
	}
	value := strings.ToLower(unquote(trim(setting[0].text[:strings.IndexAny(setting[0].text+"#", "#;")])))
	at := slices.Index([]string{"0", "1", "false", "true", "no", "yes", "off", "on"}, value)
	if at < 0 {
		return false, f.errorAt(setting[0].number, hint.Add(fmt.Errorf("enabled is %.20q", value), "write 1 or 0"))
	}
	return at%2 == 1, nil
}
