package input

import (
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
		requests, err := listOfRequests(text)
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

func TestAFaultFarDownAListNamesItsLine(t *testing.T) {
	const lines = 100_000
	for _, fault := range []string{"/caf\xe9", "/a\x00", "/" + strings.Repeat("a", 70_000)} {
		requests, err := listOfRequests(strings.Repeat("/a/b\r\n", lines) + fault)
		if len(requests) != lines || err == nil || !strings.Contains(err.Error(), "line 100001") {
			t.Errorf("%.10q: got %d requests and the error %v", fault, len(requests), err)
		}
	}
}

func listOfRequests(text string) (requests []Request, _ error) {
	file, err := logs.Open("-", strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	err = Requests(Options{}, file, func(r Request) error {
		requests = append(requests, r)
		return nil
	})
	return requests, err
}
