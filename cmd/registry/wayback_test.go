//go:build unix

package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

var commandsInHint = regexp.MustCompile(`"(registry [^"]+)"`)

// followHint runs the first quoted commands of what a command said, to the letter.
func (s site) followHint(said string) string {
	s.Helper()
	match := commandsInHint.FindStringSubmatch(said)
	if match == nil {
		s.Fatalf("no command is given in %q", said)
	}
	return s.want(s.shell(match[1]), exitDone, "")
}

func TestTheHintOfAnUndoLeavesRecipesFollowing(t *testing.T) {
	t.Parallel()
	needs(t, "bash")
	const cascade = "retire a --cascade"
	for name, c := range map[string]struct{ before, undone, later string }{
		"a retired member": {"compose z a; compose c z b", cascade, "compose c --exclude /d"},
		"a chain":          {"compose z a; compose y z; compose x y; compose c x b", cascade, "compose c --exclude /d"},
		"a rebuilt link":   {"compose z a b; compose y z; compose c y a", cascade, "compose c --exclude /d"},
		"a tag": {
			"compose z a; tag z prod; compose c z@prod z b", "retire '[az]' --cascade", "compose c --exclude /d",
		},
		"a member that moved on": {
			"compose z a; compose c z b --exclude '/$x/os'", cascade, "compose c --exclude /d; update b --add /c/2/os",
		},
		"a set retired with another recipe": {
			"compose c a", "compose c b", "retire b --cascade; update a --add /c/n",
		},
		"a member retired later": {"compose c a b", cascade, "retire b --cascade"},
		"a chain retired later":  {"compose z b; compose c a z", cascade, "retire b --cascade"},
		"a tag deleted later":    {"tag b prod; compose c a b@prod", cascade, "compose c b; tag b prod --delete"},
		"a tag of a retired set": {"tag b prod; compose c a b@prod", cascade, "retire b --cascade"},
		"a member that became a user": {
			"compose z a; compose c z", "compose c b", "compose z c; compose c --exclude /d",
		},
		"a restored member that moved on": {
			"compose z a b; compose c z a", cascade, "compose c --exclude /d; update b --add /c/n",
		},
		"many sets": {
			"compose z a; compose y z; compose x y; compose w x; compose v w; compose c v b", cascade,
			"compose c --exclude /d",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t)
			run := func(commands string) string {
				return s.want(s.shell("registry "+strings.ReplaceAll(commands, "; ", "; registry ")), exitDone, "")
			}
			s.run("add", "a", s.write("a.txt", "/c/a/os\n/c/x/os\n"))
			s.run("add", "b", s.write("b.txt", "/c/b/os\n/d/os\n"))
			run(c.before)
			recipe := func() string { return fmt.Sprint(parse[shownRecipe](t, s.run("show", "c", "--format", "json"))) }
			want := recipe()
			op := recordedOpInText.FindStringSubmatch(run(c.undone))[1]
			run(c.later)

			refusal := s.try("undo", "op:"+op)
			s.want(refusal, exitConflict, "in place of undo")
			s.followHint(refusal.stderr)
			if got := recipe(); got != want {
				t.Errorf("the recipe is %s, want %s, after %s", got, want, refusal.stderr)
			}
			s.run("check", "c", "/c/x/os")
			if name != "a tag" {
				s.run("update", "a", "--remove", "/c/x/os")
				s.want(s.try("check", "c", "/c/x/os"), exitNo, "")
			}
		})
	}
}

func TestEveryWriteThatTakesAccessNamesTheTagsThatKeepIt(t *testing.T) {
	t.Parallel()
	needs(t, "bash")
	for _, write := range []string{
		"update paid --remove /c/x", "update 'p*' --remove-under /c/x", "update paid less/paid.txt", "import less",
		"compose gold base", "compose gold --exclude /c/x", "retire paid --cascade", "rollback paid~1",
		"rollback '*@op:1'", "undo op:2", "update paid --remove /c/x --dry-run",
		`pull "$REGISTRY_DB" --db o.db; registry update paid --remove /c/x --db o.db; registry pull o.db`,
		"compose gold base; registry update paid --remove /c/x",
	} {
		t.Run(write, func(t *testing.T) {
			t.Parallel()
			s := newSite(t)
			s.write("c/base.txt", "/c/base\n")
			s.write("c/paid.txt", "/c/x1\n")
			s.write("less/paid.txt", "/c/x1\n")
			s.write("c/gold.recipe", "include base\ninclude paid\n")
			s.run("import", "c")
			s.run("update", "paid", "--add", "/c/x")
			s.run("tag", "gold", "prod")
			if i := strings.LastIndex(write, "; registry "); i >= 0 {
				s.want(s.shell("registry "+write[:i]), exitDone, "")
				write = write[i+len("; registry "):]
			}
			o := s.shell("registry " + write)
			if write == "import less" { // which overwrites the addition
				o = s.shell("registry " + write + " --expect " + planInText.FindString(o.stderr))
			}
			s.want(o, exitDone, "gold@prod still grants /c/x, which this write takes away")
			if strings.HasSuffix(write, "--dry-run") {
				return
			}
			_, note, _ := strings.Cut(o.stderr, "gold@prod still grants")
			if shown := s.followHint(note); !strings.Contains(shown, "gold") {
				t.Errorf("the hint shows %s", shown)
			}
		})
	}
}

func TestTheNotesOnManyTagsAreShort(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("c/paid.txt", "/c/paid\n/c/x\n")
	for i := range 150 {
		s.write(fmt.Sprintf("c/sku-%d.recipe", i), "include paid\n")
	}
	s.run("import", "c")
	for _, tag := range []string{"prod", "qa", "r1", "r2", "r3", "r4"} {
		s.run("tag", "sku-*", tag)
	}
	said := s.try("update", "paid", "--remove", "/c/x").stderr
	namesAll := strings.Contains(said, "@prod and 147 more still grant /c/x") && strings.Contains(said, "r4")
	if !namesAll || len(said) > 1000 {
		t.Errorf("the write says %s", said)
	}
}
