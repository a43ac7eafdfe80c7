app.json: app.stamp ;

app.stamp: app.yaml $(if $(wildcard app.json),,missing)
	hashlisp app.yaml -o app.json --depfile app.d --depfile-target $@
	touch $@

.PHONY: missing
-include app.d
