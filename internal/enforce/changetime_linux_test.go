package enforce

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestAChangeThatKeepsTheSizeAndTheTimeIsSeen(t *testing.T) {
	f := &file{name: filepath.Join(t.TempDir(), "revoked"), maxBytes: 100}
	old := time.Unix(1, 0)
	for _, text := range []string{"[1001]", "[1000]"} {
		time.Sleep(20 * time.Millisecond) // The clock of a file system is coarse.
		var got string
		err := errors.Join(os.WriteFile(f.name, []byte(text), 0o600), os.Chtimes(f.name, old, old))
		err = errors.Join(err, f.look(false, func(read string) error {
			got = read
			return nil
		}))
		if err != nil || got != text {
			t.Errorf("got %q and %v, want %q", got, err, text)
		}
	}
}
