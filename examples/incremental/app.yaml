'[% include %]': common.yaml
url: https://[% host %]/
