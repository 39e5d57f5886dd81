package sqldb

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"example.com/registry/internal/base/hint"
)

// The server's error codes.
const (
	untranslatableCharacter = "22P05"
	invalidSchemaName       = "3F000"
	insufficientPrivilege   = "42501"
	tooManyConnections      = "53300"
	lockNotAvailable        = "55P03"
)

const (
	needsGrants = "reading needs USAGE on the schema and SELECT on the registry_* tables, and writing also INSERT " +
		"and UPDATE; the first write needs CREATE on the schema, and the first after an upgrade the tables' owner"
	useUTF8 = "keep to ASCII, or pull the registry into a database whose encoding is UTF8"
)

func (d *postgres) explain(err error, committing bool) error {
	if err == nil || errors.Is(err, context.Canceled) || hint.Of(err) != "" {
		return err
	}
	if committing { // even an error in answer may be a pooler's, which has lost the server
		return fmt.Errorf("the commit was not confirmed, so %w (%w)", ErrUnsure, err)
	}
	server, isFromServer := errors.AsType[*pgconn.PgError](err)
	if _, connecting := errors.AsType[*pgconn.ConnectError](err); connecting {
		advice := "check that the server is up, and the URL, the PG* variables and ~/.pgpass"
		if isFromServer && server.Code == tooManyConnections {
			advice = "a command needs one connection: wait for others to end, or raise the limit"
		}
		attempts := strings.Split(err.Error(), "\n")
		return hint.New("cannot connect: "+strings.TrimSpace(attempts[len(attempts)-1]), advice)
	}
	if isFromServer && server.SeverityUnlocalized == "ERROR" {
		return d.explainRefusal(err, server.Code)
	}
	return hint.Add(fmt.Errorf("the connection failed, and nothing was changed (%w)", err),
		"run the command again once the server is back")
}

func (d *postgres) explainRefusal(err error, code string) error {
	switch code {
	case lockNotAvailable:
		return d.errLocked()
	case insufficientPrivilege:
		return hint.Add(err, needsGrants)
	case invalidSchemaName:
		return hint.Add(err, "create the schema that search_path names, and grant USAGE and CREATE on it")
	case untranslatableCharacter:
		return hint.Add(err, useUTF8)
	}
	return hint.Add(err, "nothing was changed; the server's log may say more")
}
