package contract

// A Head is a version and the state of its set.
type Head struct {
	Subject
	Retired bool `json:"retired"`
}

// Listed is a row of list.
type Listed struct {
	Head
	Tags []string `json:"tags"` // of this version

	OtherTags []Tag `json:"other_tags"` // those of the set that name another
}

// A LogEntry is a row of log.
type LogEntry struct {
	Subject
	Tags []string `json:"tags"`
	*PathChange
}

// A PathChange is what a version did at or below the path of log --path.
type PathChange struct {
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
}

// Show is the result of show.
type Show struct {
	Subject
	Tags      []string        `json:"tags"`
	Limits    []Limit         `json:"limits"`
	Costliest []Cost          `json:"costliest"`
	Members   []MemberVersion `json:"members"`
	Exclude   []string        `json:"exclude"`
	UsedBy    []string        `json:"used_by"`
	Follows   string          `json:"follows,omitempty"` // the set, if the subject is a blob that follows one

	CertificateBytes int `json:"certificate_bytes"` // an estimate, unless the subject is a certificate
}

// A Limit is a place where a whole certificate must fit.
type Limit struct {
	Name     string `json:"name"`
	Bytes    int    `json:"bytes"`
	MaxBlob  int    `json:"max_blob_bytes"` // an estimate
	Exceeded bool   `json:"exceeded"`
}

// A Cost is a subtree, and by how much the blob would shrink without it.
type Cost struct {
	Path  string `json:"path"`
	Paths int    `json:"paths"`
	Bytes int    `json:"bytes"`
}

// A MemberVersion is a member of a recipe, and the version of it that was used.
type MemberVersion struct {
	Ref     string `json:"ref"`
	Set     string `json:"set"`
	Version int    `json:"version"`
	ID      string `json:"id"`
}

// A Grantor is the version since which a set has granted a request.
type Grantor struct {
	Subject
	Tag     string   `json:"tag,omitempty"` // in a row about a tag
	Path    string   `json:"path"`
	Latest  int      `json:"latest"` // the version that was asked
	Retired bool     `json:"retired"`
	Through []string `json:"through"` // the members of a composed set that grant it
}

// An Overlap is a version that grants something within a pattern.
type Overlap struct {
	Head
	Tag     string `json:"tag,omitempty"` // in a row about a tag
	Path    string `json:"path"`
	Example string `json:"example"`
	Inside  int    `json:"inside"` // how many of its paths lie wholly within
}

// A Match is a version that a certificate was made from, or else the closest.
type Match struct {
	Subject
	Exact   bool `json:"exact"`
	Extra   int  `json:"extra"`
	Missing int  `json:"missing"`
	Latest  int  `json:"latest"` // the version that the selection names
}

// Verified is the result of verify.
type Verified struct {
	OK       bool      `json:"ok"`
	Sets     int       `json:"sets"`
	Versions int       `json:"versions"`
	Nodes    int       `json:"nodes"`
	Problems []string  `json:"problems"`
	Expected []Subject `json:"expected"`
}

// Checkpoint is the result of checkpoint.
type Checkpoint struct {
	Checkpoint string `json:"checkpoint"`
}

// Export is the JSON format of export.
type Export struct {
	Subject
	Under string   `json:"under,omitempty"`
	Blob  string   `json:"blob"`
	Paths []string `json:"paths"` // in place of the subject's count
}

// A Part is a file that export --split has written.
type Part struct {
	File       string `json:"file"`
	Payload    string `json:"payload,omitempty"` // the file beside it
	Paths      int    `json:"paths"`
	BlobBytes  int    `json:"blob_bytes"`
	BlobSHA256 string `json:"blob_sha256"`
}

// An Exported is an entry of index.json: a set, or one part of it, and its files.
type Exported struct {
	Subject
	Payload string `json:"payload,omitempty"` // the file beside it
	Part    int    `json:"part,omitempty"`    // from 1, if the set has several

	PayloadSHA256 string `json:"payload_sha256,omitempty"` // of the payload's file, if there is one
	RecipeSHA256  string `json:"recipe_sha256,omitempty"`  // by which import knows that a recipe was not edited
	FileSHA256    string `json:"file_sha256,omitempty"`    // by which export knows that a list or recipe is unedited
}
