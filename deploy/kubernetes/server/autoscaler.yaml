apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: modelstream
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: modelstream
  minReplicas: 2
  maxReplicas: 10
  # Not memory, which the circuit cache holds on to when the server is idle.
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 70
  behavior:
    # Slowly, because the ranked and minimal streams of a pod that goes repeat their work.
    scaleDown:
      stabilizationWindowSeconds: 600
      policies:
        - type: Pods
          value: 1
          periodSeconds: 120
