apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: modelstream-data
spec:
  # Any replica may get the next call on a session, so all of them mount the same files.
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 20Gi
