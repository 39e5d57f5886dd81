package input

import (
	"bufio"
	"strings"
	"testing"

	"example.com/registry/internal/input/logs"
	"example.com/registry/internal/testkit/corpus"
)

func TestRequestsComeFromDocumentsToo(t *testing.T) {
	for text, want := range map[string]string{
		string(corpus.Read(t, casePath("lock.yaml"))): "/content/os/1/Packages/a/a-1.rpm",
		"Name,URL\na,https://cdn/a/x.rpm\n":           "/a/x.rpm",
		`[{"url": "https://cdn/a/x.rpm"}]`:            "/a/x.rpm",
		"/c/b#f\n":                                    "/c/b",
		"cdn.example.com/c/b/x.rpm\n":                 "/c/b/x.rpm",
		"/a/../b\n":                                   "/a/../b",
	} {
		requests, err := Requests(Options{}, listOfRequests(text))
		if err != nil || len(requests) != 1 || requests[0].Path != want || requests[0].Doubt != nil {
			t.Errorf("%q gives %v, %v", text, requests, err)
		}
	}
}

func TestAHostAfterAWordIsNoSegment(t *testing.T) {
	for _, text := range []string{
		"missing https://h.example/a/os\nmissing https://h.example/b/os\n",
		"Problem retrieving files.\nPermission to access 'https://h.example/a/os' denied.\n",
	} {
		f := Options{}.Open("list")
		if _, err := parseText(f, textFormat(f, text), text); err == nil {
			t.Errorf("%q gives the paths %q", text, f.Taken)
		}
	}
}

func listOfRequests(text string) *logs.File {
	return &logs.File{Name: "standard input", Text: bufio.NewReader(strings.NewReader(text))}
}
