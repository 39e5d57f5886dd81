package store

import (
	"context"
	"fmt"

	"example.com/registry/internal/hint"
	"example.com/registry/store/internal/record"
)

// Backup writes a consistent copy of a SQLite registry to file, which must be
// empty or absent, and then opens and checks it. The copy is no more readable
// than the registry. Writers wait while it is written.
func (s *Store) Backup(ctx context.Context, file string) error {
	if s.db == nil {
		return hint.New("a bundle never changes, so it needs no backup command", "copy the file")
	}
	sets, err := s.view().Sets(ctx)
	if err != nil {
		return err
	}
	if err := s.db.Backup(ctx, file); err != nil {
		return err
	}
	if err := checkBackup(ctx, file, sets); err != nil {
		return hint.For(fmt.Errorf("the backup does not check: %w", err), hint.BadBackup, "")
	}
	return nil
}

// checkBackup fails unless the file is sound and has all the history of sets.
func checkBackup(ctx context.Context, file string, sets []record.Set) error {
	backup, err := Open(ctx, file, Options{})
	if err != nil {
		return err
	}
	defer func() { _ = backup.Close() }()
	problems, err := backup.checkStorage(ctx)
	if err != nil {
		return err
	}
	if len(problems) > 0 {
		return record.Damaged("%s", problems[0])
	}
	var names []string
	for _, set := range sets {
		names = append(names, set.Name)
	}
	copies, err := backup.view().LookUp(ctx, names...)
	if err != nil {
		return err
	}
	for i, set := range sets {
		if copies[i].Head < set.Head || copies[i].Marks < set.Marks {
			return record.Damaged("it lacks some of the history of %s", set.Name)
		}
	}
	return nil
}
