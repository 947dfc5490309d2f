apiVersion: v1
kind: Service
metadata:
  name: modelstream-gateway
spec:
  selector:
    app.kubernetes.io/name: modelstream
    app.kubernetes.io/component: gateway
  ports:
    - name: http
      port: 8080
      targetPort: http
