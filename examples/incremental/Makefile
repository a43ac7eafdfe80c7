app.stamp: app.yaml
	hashlisp app.yaml -o app.json --depfile app.d --depfile-target $@
	touch $@

-include app.d
