package source

import "example.com/registry/internal/hint"

// An Omission is a part of an input that could hold paths or certificates, and that a reader has not examined.
// It ends every command.
type Omission struct {
	Place  string // the file, and perhaps its line
	Fact   string
	Advice string
}

func (o Omission) Error() string { return o.Place + ": " + o.Fact }

// Refusal returns the error with which the omission ends a command.
func (o Omission) Refusal() error { return Located(hint.Add(o, "%s", o.Advice)) }

// Omit is what a reader calls when it skips something that could hold paths or certificates. The reader
// may go on only if the result is nil. Where certificates are collected, the omission is an unreadable one.
func (f *File) Omit(line int, fact, advice string) error {
	omission := Omission{Place: f.At(line), Fact: fact, Advice: advice}
	if f.Found == nil {
		return omission.Refusal()
	}
	omission.Fact += "; " + advice
	*f.Found = append(*f.Found, Packed{File: f.Name, Err: hint.Add(omission, "%s", advice)})
	return nil
}
