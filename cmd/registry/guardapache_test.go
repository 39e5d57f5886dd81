//go:build linux

package main

import (
	"crypto/x509"
	"net/http"
	"testing"

	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/internal/testkit/testserver"
)

// servedByApache hands each request to the guard as a question, and the guard's answer to the client.
const servedByApache = testserver.ApacheTLS + `
LoadModule headers_module ${MODULES}/mod_headers.so
LoadModule setenvif_module ${MODULES}/mod_setenvif.so
LoadModule proxy_module ${MODULES}/mod_proxy.so
LoadModule proxy_http_module ${MODULES}/mod_proxy_http.so
SetEnvIfExpr "%{THE_REQUEST} =~ /^[A-Z]+ ([^ ]+)/" TARGET=$1
RequestHeader set X-Original-URI "%{TARGET}e"
RequestHeader set X-Client-Cert "%{SSL_CLIENT_CERT}s"
CustomLog access.log "%r %{X-Guard-Reason}o"
ProxyPass / http://`

func TestSlowApacheSpellsAHeaderThatTheGuardReads(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	server, ca := testserver.New(t, testserver.Apache), testcert.NewAuthority(t)
	server.WriteTLS(ca)
	server.Start(servedByApache + servedGuard(newSite(t), ca) + "/")
	holder := servedClient(ca, servedHolder(t, ca, "/c/open/os"))
	for _, c := range []struct {
		client         testserver.Client
		target, reason string
	}{
		{holder, servedOpen, "allowed"},
		{holder, "/c/open/os/g%2b%2b.rpm?a=b", "allowed"},
		{holder, servedSecret, "not-granted"},
		{holder, "/c/open/os/%2e%2e/%2e%2e/secret/os/f", "bad-request"},
		{servedClient(ca), "/c/open/os/anonymous", "no-certificate"},
		{servedClient(ca, ca.Issue(t, x509.Certificate{DNSNames: []string{"client"}})), "/c/open/os/bare", "not-granted"},
	} {
		want := http.StatusForbidden
		if c.reason == "allowed" {
			want = http.StatusNoContent
		}
		status, _ := server.Get(c.client, c.target, "X-Client-Cert: forged", "X-Original-URI: "+servedOpen)
		if reason := servedReason(t, server, c.target); status != want || reason != c.reason {
			t.Errorf("%s got %d %s, want %d %s", c.target, status, reason, want, c.reason)
		}
	}
}
