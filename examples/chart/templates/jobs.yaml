'[% foreach job $$.jobs %]':
  - '[% if (version-is $$.kubeVersion ">= 1.21-0") %]':
      apiVersion: batch/v1
    '[% else %]':
      apiVersion: batch/v1beta1
    kind: CronJob
    metadata:
      name: '[% full-name %]-[% job.name %]'
      labels: '[% (labels) %]'
    spec:
      schedule: '[% job.schedule %]'
      jobTemplate:
        spec:
          template:
            spec:
              restartPolicy: Never
              containers:
                - {name: '[% job.name %]', image: '[% (image) %]', args: '[% job.args %]'}
