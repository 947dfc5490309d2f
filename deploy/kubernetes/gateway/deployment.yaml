apiVersion: apps/v1
kind: Deployment
metadata:
  name: modelstream-gateway
spec:
  # A gateway keeps nothing between requests, so any replica can take any of them.
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: modelstream
      app.kubernetes.io/component: gateway
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: modelstream
        app.kubernetes.io/component: gateway
    spec:
      automountServiceAccountToken: false
      # Their variables would start with MODELSTREAM_, as the client's settings do.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: gateway
          image: modelstream
          command: [modelstream, gateway]
          args:
            - --listen=0.0.0.0:8080
            # Add each other name that callers use, such as an Ingress's.
            - --allow-host=modelstream-gateway
            # As the server's --max-input-bytes. So many such files fit the volume for uploads.
            - --max-file-bytes=67108864
            - --max-connections=64
          # No token of its own: each caller brings one.
          env:
            - name: MODELSTREAM_SERVER
              value: modelstream:50051
            - name: MODELSTREAM_TLS_CA
              value: /etc/modelstream/client/ca.crt
          ports:
            - name: http
              containerPort: 8080
          readinessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 10
          # Not /healthz, as a restart would not bring the servers back.
          livenessProbe:
            tcpSocket:
              port: http
            periodSeconds: 30
          # The Service needs a moment to stop sending connections here.
          lifecycle:
            preStop:
              exec:
                command: [sleep, "5"]
          resources:
            requests:
              cpu: 500m
              memory: 2Gi
            limits:
              memory: 2Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: uploads
              mountPath: /tmp
            - name: client
              mountPath: /etc/modelstream/client
              readOnly: true
      volumes:
        - name: uploads
          emptyDir:
            sizeLimit: 4Gi
        - name: client
          secret:
            secretName: modelstream-client
            items:
              - key: ca.crt
                path: ca.crt
