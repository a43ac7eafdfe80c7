'[% include %]': words.yaml
greeting: '[% hello %], [% env GREETER_NAME | default world %]!'
