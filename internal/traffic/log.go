package traffic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/logs"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/pipeline"
	"example.com/registry/internal/urlpath"
)

// addLog counts the requests of a log, and returns an error if it has none. The error is a
// [nothingToCountError] if the log may yet be passed over, being sound.
func (t *Tally) addLog(ctx context.Context, f *logs.File) error {
	before := t.Requests
	t.Logs = append(t.Logs, Log{Name: f.Name})
	if t.isForReplay {
		f.IsKnown = t.isKnown
	}
	counts, err := t.countWhileReading(ctx, f)
	t.PassedOver += counts.Other
	t.Unreadable += counts.Damaged
	t.Doubt = cmp.Or(t.Doubt, checkRead(f.Name, counts))
	switch {
	case errors.Is(err, errTooMany):
		return fmt.Errorf("%s: %w", f.Name, err)
	case err != nil || t.Requests > before:
		return err
	case counts.Requests > 0:
		requests := phrase.Count(counts.Requests, "request")
		err := fmt.Errorf("%s: none of its %s lies below %s", f.Name, requests, t.rules.Prefixes)
		err = hint.Add(err, "give --request-prefix the segments that the server puts before every path")
		return nothingToCountError{err}
	case counts.Damaged > 0:
		return errUnreadable(f.Name, counts)
	case counts.Tunnels > 0:
		return hint.New(f.Name+": none of its lines holds a request",
			"give the log of the server that has the content; a proxy sees no path in a tunnel")
	}
	return nothingToCountError{hint.New(f.Name+": none of its lines holds a request", adviceOnRequests)}
}

// isKnown reports whether the paths allow a request in either reading, under any prefix.
func (t *Tally) isKnown(request string) bool {
	reading := urlpath.Read(request)
	return t.fitsAnotherPrefix(reading.Written) || t.fitsAnotherPrefix(reading.Served)
}

// A nothingToCountError is the error of a log that is sound, but has no request for content.
type nothingToCountError struct{ error }

func (e nothingToCountError) Unwrap() error { return e.error }

// A log's requests are counted in batches, of which a few are under way while the next is parsed.
const (
	requestsPerBatch = 2048
	batchesUnderWay  = 4
)

// countWhileReading parses a log on this goroutine, and has other cores clean and count its requests.
func (t *Tally) countWhileReading(ctx context.Context, f *logs.File) (logs.Counts, error) {
	var batch []hit
	underWay := slices.Repeat([]pipeline.Job[[]hit]{noBatch}, batchesUnderWay)
	counts, err := f.Each(func(r logs.Request) error {
		batch = append(batch, hit{logged: r})
		if len(batch) < requestsPerBatch {
			return nil
		}
		oldest, latest := underWay[0], underWay[batchesUnderWay-1]
		underWay = append(underWay[1:], pipeline.Launch(t.counting(batch, latest)))
		counted, err := oldest()
		batch = counted[:0]
		return cmp.Or(err, ctx.Err())
	})
	latest := underWay[batchesUnderWay-1]
	if err != nil {
		_, _ = latest() // so that nothing counts after the return
		return counts, err
	}
	_, err = t.counting(batch, latest)()
	return counts, err
}

func noBatch() ([]hit, error) { return nil, nil }

// counting returns the job that cleans a batch, and adds the batch to the tally once the previous job has
// ended. So batches are cleaned side by side, and counted in order. The job returns its batch for reuse.
func (t *Tally) counting(batch []hit, previous pipeline.Job[[]hit]) pipeline.Job[[]hit] {
	return func() ([]hit, error) {
		for i := range batch {
			batch[i].read(t.rules)
		}
		if _, err := previous(); err != nil {
			return nil, err
		}
		return batch, t.add(batch...)
	}
}

// checkRead fails if so much of one log is lost that nothing may pass on the rest. A line whose paths were
// counted is not lost.
func checkRead(name string, counts logs.Counts) error {
	const toleratedLines, toleratedPercent = 10, 1
	lost := counts.Damaged - counts.Recovered
	isFew := lost <= toleratedLines || 100*lost <= toleratedPercent*(counts.Requests+counts.Damaged)
	if isFew && counts.Cut == 0 {
		return nil
	}
	return errUnreadable(name, counts)
}

const adviceOnRequests = `a request looks like "GET /path HTTP/1.1" in quotes, a column that a #Fields: line names, ` +
	"a JSON field such as uri, or a URL in an error message; from any other format, cut out the paths and " +
	"pass one a line, as in: awk '{print $7}' FILE | registry ... --requests -"

func errUnreadable(name string, counts logs.Counts) error {
	if counts.Cut > 0 {
		return hint.New(name+": a URL was cut off, so its repository is not known",
			"give the message with its whole URL; dnf keeps that in /var/log/dnf5.log or /var/log/dnf.librepo.log")
	}
	err := fmt.Errorf("%s: %s cannot be read, beside %s; the first is line %d", name,
		phrase.Count(counts.Damaged, "line"), phrase.Count(counts.Requests, "request"), counts.FirstDamaged)
	return hint.Add(err, "such a line is cut, binary, overlong or of an unknown format; %s", adviceOnRequests)
}
