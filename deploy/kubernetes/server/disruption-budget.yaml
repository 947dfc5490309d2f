apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: modelstream
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: modelstream
      app.kubernetes.io/component: server
