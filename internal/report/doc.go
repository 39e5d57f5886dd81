// Package report renders sets, versions, diffs and audits. Package contract has
// the JSON.
//
// Paths hold no control characters, but may hold any punctuation, and names of
// files, authors and messages may hold anything. Each format escapes them in
// one place.
package report
