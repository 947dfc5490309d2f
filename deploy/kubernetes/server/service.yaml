apiVersion: v1
kind: Service
metadata:
  name: modelstream
spec:
  # A cluster address would pin all the calls of a connection to one pod. This way the name resolves
  # to every ready pod, and the client spreads its calls.
  clusterIP: None
  selector:
    app.kubernetes.io/name: modelstream
    app.kubernetes.io/component: server
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
    - name: metrics
      port: 9464
      targetPort: metrics
