package urlpath

import (
	"net/url"
	"path"
	"testing"
)

func TestBothReadings(t *testing.T) {
	for request, want := range map[string]Reading{
		"/a/b.rpm":       {"/a/b.rpm", "/a/b.rpm", false},
		"//a//.b/":       {"/a/.b", "/a/.b", false},
		"/%61/c%2b%2B":   {"/%61/c%2b%2B", "/a/c++", false},
		"/a/%252e%252e":  {"/a/%252e%252e", "/a/%2e%2e", false},
		"/a/../b":        {"/b", "/b", true},
		"/a/%2e%2E/b":    {"/a/%2e%2E/b", "/b", true},
		"/a/..%2fb":      {"/a/..%2fb", "/b", true},
		"/a%2Fb":         {"/a%2Fb", "/a/b", true},
		"/a/.":           {"/a", "/a", false},
		"/a%5cb":         {"/a%5cb", `/a\b`, true},
		"/a%00":          {"/a%00", "/a\x00", true},
		"/a%c2%85":       {"/a%c2%85", "/a\u0085", true},
		"/a%zz/%+1/%6/%": {"/a%zz/%+1/%6/%", "/a%zz/%+1/%6/%", true},
	} {
		if got := Read(request); got != want {
			t.Errorf("%s gives %+v, want %+v", request, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("/a/%2e%2e//b")
	f.Fuzz(func(t *testing.T, request string) {
		got := Read(request)
		decoded, err := url.PathUnescape(request)
		isServedRight := err == nil && got.Served == path.Clean("/"+decoded) || err != nil && got.IsSuspect
		if got.Written != path.Clean("/"+request) || !isServedRight {
			t.Errorf("%q gives %+v", request, got)
		}
	})
}
