package export

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strconv"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/operand"
	"example.com/registry/pathset"
)

// A unit is the files that are written for one set, or for one part of a split set.
type unit struct {
	subject    contract.Subject
	files      []file // the second, if there is one, is the payload of the first
	recipeSum  string // if the first is a recipe
	payloadSum string // if either is a payload
}

type file struct {
	extension string
	data      []byte
}

// units reads an operand, splits it if that is asked for, and renders each part.
func (o Options) units(ctx context.Context, source operand.Operand) ([]unit, error) {
	if o.Format == CatalogFormat {
		u, err := o.catalogUnit(ctx, source)
		return []unit{u}, err
	}
	if o.Split == 0 {
		c, err := o.Prepare(ctx, source)
		if err != nil {
			return nil, err
		}
		u, err := o.unit(c, c.Paths)
		return []unit{u}, err
	}
	whole, err := o.read(ctx, source, true)
	if err != nil {
		return nil, err
	}
	parts, err := o.cut(whole, o.Split)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", whole.Subject.Name(), err)
	}
	o.noteNested(whole.Paths)
	if o.hasPayload() {
		whole.entries = o.describe(whole)
	}
	units := make([]unit, len(parts))
	for i, part := range parts {
		paths, err := withNested(part.Paths, whole.Paths)
		if err != nil {
			return nil, err
		}
		part.entries = whole.entries
		if units[i], err = o.unit(part, paths); err != nil {
			return nil, err
		}
	}
	return units, nil
}

// unit renders c. A format without the blob lists the given paths, which may have nested ones too.
func (o Options) unit(c Content, listed *pathset.Set) (unit, error) {
	u := unit{subject: c.Subject}
	formats := []string{o.Format}
	if o.Beside && o.Format != "payload" {
		formats = append(formats, "payload")
	}
	for _, format := range formats {
		o.Format = format
		if !HasBlob(o.Format) {
			c.Paths = listed
		}
		data, err := o.render(c)
		if err != nil {
			return u, err
		}
		if format == "payload" {
			u.payloadSum = fmt.Sprintf("%x", sha256.Sum256(data))
		}
		u.files = append(u.files, file{extensions[o.Format], data})
	}
	return u, nil
}

// partName returns the name of the i-th of some parts, from 0, without an extension.
func partName(i, parts int) string { return fmt.Sprintf("part-%0*d", len(strconv.Itoa(parts)), i+1) }
