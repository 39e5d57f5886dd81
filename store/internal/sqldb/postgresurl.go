package sqldb

import (
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/registry/internal/hint"
)

// connectTimeout applies unless connect_timeout or PGCONNECT_TIMEOUT is set.
const connectTimeout = 4 * time.Second

// The parsers' errors quote the URL, and an unescaped password can pass for the
// port and the database, so neither may reach a message.
var errURL = hint.New("it is malformed, or has a setting that is invalid or names a missing file",
	"write postgres://USER@HOST:PORT/DATABASE, and percent-encode the password or keep it in PGPASSWORD or ~/.pgpass")

// isURL reports whether location names a server and not a file. It includes the
// spellings that parseURL refuses, lest a password become a file's name.
func isURL(location string) bool {
	const spellings = `(?i)^[a-z][a-z0-9+:]+://|^postgres(ql)?:|(^| )(host|dbname|user|password)=`
	return strings.ContainsAny(location, ":=") && regexp.MustCompile(spellings).MatchString(location)
}

func parseURL(location string) (*pgx.ConnConfig, error) {
	isPostgres := strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
	u, err := url.Parse(location)
	if err != nil || !isPostgres {
		return nil, errURL
	}
	firstKey, _, _ := strings.Cut(u.RawQuery, "=")
	passwordSpills := strings.Contains(u.EscapedPath()+u.Fragment+firstKey, "@")
	config, err := pgx.ParseConfig(location)
	if err != nil || passwordSpills {
		return nil, errURL
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	// This mode gets binary results, whatever bytea_output says, and leaves no
	// prepared statement behind on a connection that PgBouncer hands to others.
	config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	config.RuntimeParams["client_encoding"] = "UTF8"
	return config, takeClientSettings(config)
}

// takeClientSettings applies the settings that libpq keeps to itself. Pgx would
// pass them on, and the server refuse them.
func takeClientSettings(config *pgx.ConnConfig) error {
	take := func(name string) string {
		defer delete(config.RuntimeParams, name)
		return config.RuntimeParams[name]
	}
	if mode := take("gssencmode"); mode != "" && mode != "disable" && mode != "prefer" {
		return hint.New("GSSAPI encryption is not supported", "drop gssencmode, and use sslmode=verify-full")
	}
	if name := take("fallback_application_name"); name != "" && config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = name
	}
	for _, idle := range []string{"gsslib", "gssdelegation", "sslcompression", "tcp_user_timeout"} {
		take(idle)
	}
	numbers := map[string]int{}
	for _, name := range []string{"keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count"} {
		if text := take(name); text != "" {
			n, err := strconv.Atoi(text)
			if err != nil {
				return errURL
			}
			numbers[name] = n
		}
	}
	dialer := net.Dialer{Timeout: config.ConnectTimeout, KeepAlive: -1}
	on, given := numbers["keepalives"]
	dialer.KeepAliveConfig = net.KeepAliveConfig{
		Enable:   on != 0 || !given,
		Idle:     time.Duration(numbers["keepalives_idle"]) * time.Second,
		Interval: time.Duration(numbers["keepalives_interval"]) * time.Second,
		Count:    numbers["keepalives_count"],
	}
	config.DialFunc = dialer.DialContext
	return nil
}
