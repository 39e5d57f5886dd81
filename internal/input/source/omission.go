package source

import "example.com/registry/internal/hint"

// An Omission is a part of an input that could hold paths or certificates, and that a reader has not examined.
// It is an error, unless the caller has said through [Options.Tolerate] that it checks nothing.
type Omission struct {
	Place  string // the file, and perhaps its line
	Fact   string
	Advice string

	// IsStructure says that all paths were read, and what is lost is which set has which paths.
	IsStructure bool
}

func (o Omission) Error() string { return o.Place + ": " + o.Fact }

// Note returns what the user is told of an omission that is tolerated.
func (o Omission) Note() string {
	if o.IsStructure {
		return o.Error() + "; " + o.Advice
	}
	return o.Error()
}

// Report returns the error with which an omission ends a command, or nil if it is tolerated.
func (o Options) Report(omission Omission) error {
	if o.Tolerate != nil {
		o.Tolerate(omission)
		return nil
	}
	return Located(hint.Add(omission, "a check must examine all of its input: %s", omission.Advice))
}

// Omit is what a reader calls when it skips something that could hold paths or certificates. The reader
// may go on only if the result is nil. Where certificates are collected, the omission is an unreadable one.
func (f *File) Omit(line int, fact, advice string) error {
	omission := Omission{Place: f.At(line), Fact: fact, Advice: advice}
	if f.Found == nil {
		return f.Report(omission)
	}
	omission.Fact += "; " + advice
	*f.Found = append(*f.Found, Packed{File: f.Name, Err: omission})
	return nil
}
