//go:build linux

package testserver

import "example.com/registry/internal/testkit/testcert"

// A Program is a server as Debian packages it. Its own configuration keeps it in the foreground
// and inside its directory.
type Program struct {
	name   string
	args   []string
	config string
}

// Nginx needs an http block that listens on @ADDRESS@ and includes [NginxPaths].
var Nginx = Program{"nginx", []string{"-p", "@DIR@", "-e", "stderr", "-c", "@DIR@/" + configFile}, `
daemon off;
master_process off;
pid @DIR@/pid;
error_log stderr;
events {}
`}

// BareNginx is like [Nginx], for a configuration that has its own pid file, error log and events block.
var BareNginx = Program{Nginx.name, Nginx.args, `
daemon off;
master_process off;
`}

// NginxPaths keeps the temporary files of an http block in the server's directory.
const NginxPaths = `
client_body_temp_path @DIR@/body;
proxy_temp_path @DIR@/proxy;
fastcgi_temp_path @DIR@/fastcgi;
uwsgi_temp_path @DIR@/uwsgi;
scgi_temp_path @DIR@/scgi;
`

// NginxTLS uses the files of [Server.WriteTLS]. It verifies a client's certificate, if there is one.
const NginxTLS = `
listen @ADDRESS@ ssl;
ssl_certificate @DIR@/server.pem;
ssl_certificate_key @DIR@/server.pem;
ssl_client_certificate @DIR@/ca.pem;
ssl_verify_client optional;
`

// Apache listens on @ADDRESS@. ${MODULES} is the directory of its modules.
var Apache = Program{"apache2", []string{"-D", "FOREGROUND", "-f", "@DIR@/" + configFile}, `
Define MODULES /usr/lib/apache2/modules
LoadModule mpm_event_module ${MODULES}/mod_mpm_event.so
LoadModule authz_core_module ${MODULES}/mod_authz_core.so
ServerRoot @DIR@
ServerName 127.0.0.1
DefaultRuntimeDir @DIR@
PidFile @DIR@/pid
ErrorLog @DIR@/error.log
StartServers 1
Listen @ADDRESS@
`}

// ApacheTLS is like [NginxTLS].
const ApacheTLS = `
LoadModule ssl_module ${MODULES}/mod_ssl.so
SSLEngine on
SSLCertificateFile @DIR@/server.pem
SSLCACertificateFile @DIR@/ca.pem
SSLVerifyClient optional
`

// HAProxy needs a proxy that binds @ADDRESS@. It logs to [Output].
var HAProxy = Program{"haproxy", []string{"-db", "-f", "@DIR@/" + configFile}, `
global
	maxconn 100
	log stdout format raw local0
defaults
	mode http
	log global
	option dontlognull
	timeout connect 1m
	timeout client 1m
	timeout server 1m
`}

// BareHAProxy is like [HAProxy], for a configuration that has its own global and defaults sections.
var BareHAProxy = Program{HAProxy.name, HAProxy.args, ""}

// Caddy needs a whole Caddyfile, with "admin off" and a site on @PORT@ that binds 127.0.0.1.
var Caddy = Program{"caddy", []string{"run", "--adapter", "caddyfile", "--config", "@DIR@/" + configFile}, ""}

// Squid listens on @ADDRESS@, and needs http_access rules. The service name keeps its shared memory apart
// from another squid's. The two "extras" replace defaults that would look up each client's name.
var Squid = Program{"squid", []string{"-N", "-n", "test@PORT@", "-f", "@DIR@/" + configFile}, `
http_port @ADDRESS@
visible_hostname localhost
pid_filename none
cache_log @DIR@/error.log
coredump_dir @DIR@
netdb_filename none
cache deny all
pinger_enable off
url_rewrite_extras "%>a"
store_id_extras "%>a"
shutdown_lifetime 0 seconds
`}

// WriteTLS writes the CA's certificate to ca.pem, and a certificate and key for the server to server.pem.
func (s *Server) WriteTLS(ca testcert.Authority) {
	s.t.Helper()
	identity := ca.Loopback(s.t)
	s.Write("ca.pem", ca.PEM())
	s.Write("server.pem", identity.PEM()+identity.KeyPEM(s.t))
}
