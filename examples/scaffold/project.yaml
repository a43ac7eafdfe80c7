name: '[% required "name the project" %]'
title: '[% name | replace _ " " | capitalize %]'
docker: false
tests: true
