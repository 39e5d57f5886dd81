package input

import (
	"bufio"
	"strings"
	"testing"

	"example.com/registry/internal/app/input/logs"
	"example.com/registry/internal/testkit/corpus"
)

func TestRequestsComeFromDocumentsToo(t *testing.T) {
	for text, want := range map[string]string{
		string(corpus.Read(t, casePath("lock.yaml"))): "/content/os/1/Packages/a/a-1.rpm",
		"Name,URL\na,https://cdn/a/x.rpm\n":           "/a/x.rpm",
		`[{"url": "https://cdn/a/x.rpm"}]`:            "/a/x.rpm",
		"/a/../b\n":                                   "/a/../b",
	} {
		requests, err := Requests(Options{}, listOfRequests(text))
		if err != nil || len(requests) != 1 || requests[0] != (Request{Path: want}) {
			t.Errorf("%q gives %v, %v", text, requests, err)
		}
	}
}

func listOfRequests(text string) *logs.File {
	return &logs.File{Name: "standard input", Text: bufio.NewReader(strings.NewReader(text))}
}
