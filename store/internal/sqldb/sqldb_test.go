package sqldb

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/store/internal/record"
)

func open(t *testing.T, location string, timeout time.Duration) *DB {
	t.Helper()
	db, _, err := Open(t.Context(), location, Options{Write: true, Create: true, LockTimeout: timeout})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func write(t *testing.T, db *DB, change func(*Tx) error) {
	t.Helper()
	if err := db.Write(t.Context(), change); err != nil {
		t.Fatal(err)
	}
}

func TestAFailedWriteUndoesItsMigration(t *testing.T) {
	t.Parallel()
	location, failure := testdb.Release(t, 1), errors.New("failed")
	db := open(t, location, time.Minute)
	if err := db.Write(t.Context(), func(*Tx) error { return failure }); !errors.Is(err, failure) {
		t.Fatal(err)
	}
	sets, _, err := db.Sets(t.Context(), nil)
	if err != nil || sets[0].SealKind != record.CountSeal || testdb.Schema(t, location) != 1 {
		t.Fatalf("%+v, %v", sets, err)
	}
	write(t, db, func(*Tx) error { return nil })
	if testdb.Schema(t, location) != schemaVersion {
		t.Error("a write that succeeds has not migrated")
	}
}

func TestWordsKeepTheirIDsAcrossBatches(t *testing.T) {
	t.Parallel()
	var words []string
	for i := range wordsPerBatch + 3 {
		words = append(words, fmt.Sprintf("%06d", i))
	}
	write(t, open(t, testdb.New(t), time.Minute), func(tx *Tx) error {
		first, err1 := tx.Intern(t.Context(), words[1:2])
		all, err2 := tx.Intern(t.Context(), words)
		again, err3 := tx.Intern(t.Context(), words)
		if all[1] != first[0] || !slices.Equal(all, again) || int(slices.Max(all)) != len(words) {
			t.Errorf("the ids are %v, and then %v", all[:3], again[:3])
		}
		return errors.Join(err1, err2, err3)
	})
}

func TestAHugeTimeoutStillWaits(t *testing.T) {
	t.Parallel()
	location := testdb.New(t)
	patient, entered, second := open(t, location, 600*time.Hour), make(chan bool), make(chan error)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	go func() {
		<-entered
		second <- patient.Write(ctx, func(*Tx) error { return nil })
	}()
	write(t, open(t, location, time.Minute), func(*Tx) error {
		close(entered)
		time.Sleep(200 * time.Millisecond)
		return nil
	})
	if err := <-second; err != nil {
		t.Error(err)
	}
}

func TestSQLiteSyncsFully(t *testing.T) {
	testdb.NeedSQLite(t)
	write(t, open(t, testdb.New(t), time.Minute), func(tx *Tx) error {
		for pragma, want := range map[string]int{
			"fullfsync": 1, "synchronous": 3, "page_size": 2048, "application_id": applicationID,
		} {
			if got, err := tx.number(t.Context(), "PRAGMA "+pragma); got != want {
				t.Errorf("%s is %d (%v), want %d", pragma, got, err, want)
			}
		}
		return nil
	})
}

func TestClientSettingsStayWithTheClient(t *testing.T) {
	const base = "postgres://u@127.0.0.1/db?"
	config, err := parseURL(base + "keepalives=1&keepalives_idle=5&gssencmode=disable&sslcompression=0&search_path=s")
	if err != nil {
		t.Fatal(err)
	}
	sent := slices.Sorted(maps.Keys(config.RuntimeParams))
	if !slices.Equal(sent, []string{"client_encoding", "search_path"}) {
		t.Errorf("the server would get %v", sent)
	}
	for _, refused := range []string{"gssencmode=require", "keepalives=often"} {
		if _, err := parseURL(base + refused); err == nil {
			t.Errorf("%s is accepted", refused)
		}
	}
}
