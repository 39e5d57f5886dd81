package report

import (
	"embed"
	"html/template"
	"io"
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
)

// The HTML reports share style.html. Each is one file, with no script and no
// outside request, and its Content-Security-Policy holds it to that.
//
//go:embed pages
var pages embed.FS

func page[View any](w io.Writer, name string, view View) error {
	t, err := template.New(name).Funcs(template.FuncMap{
		"number": phrase.Number, "count": phrase.Count, "printable": phrase.Printable,
		"minute": func(t time.Time) string { return t.Format(minute) },
		"course": course, "action": action, "effect": effect, "netEffect": netEffect, "bars": bars,
		"title": title, "opOf": opOf, "withPeers": withPeers, "join": strings.Join, "some": phrase.Some,
		"more": phrase.More, "sorted": phrase.Sorted,
		"editLines": func(e *contract.Event) []string { return editLines(e, phrase.Printable) },
	}).ParseFS(pages, "pages/style.html", "pages/entry.html", "pages/traffic.html", "pages/subtrees.html", "pages/"+name)
	if err != nil {
		return err
	}
	return t.Execute(w, view)
}
