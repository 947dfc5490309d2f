apiVersion: apps/v1
kind: Deployment
metadata:
  name: modelstream
spec:
  # No `replicas`: each apply would undo the autoscaler's choice.
  selector:
    matchLabels:
      app.kubernetes.io/name: modelstream
      app.kubernetes.io/component: server
  strategy:
    rollingUpdate:
      # The streams of a pod that stops need somewhere to resume.
      maxUnavailable: 0
      maxSurge: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: modelstream
        app.kubernetes.io/component: server
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
        prometheus.io/path: /metrics
    spec:
      automountServiceAccountToken: false
      # Their variables would start with MODELSTREAM_, as the client's settings do.
      enableServiceLinks: false
      # Longer than --grace-seconds, so that the server is never killed while it drains.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        # Otherwise each new pod would open the server's private files to the group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: modelstream
              app.kubernetes.io/component: server
      containers:
        - name: server
          image: modelstream
          command: [modelstreamd]
          args:
            - --listen=0.0.0.0:50051
            - --data-dir=/var/lib/modelstream
            - --tls-cert=/etc/modelstream/tls/tls.crt
            - --tls-key=/etc/modelstream/tls/tls.key
            - --token-file=/etc/modelstream/tokens/tokens
            - --metrics-listen=0.0.0.0:9464
            - --insecure-metrics
            - --log-format=json
            - --grace-seconds=20
            # The default counts the node's cores, not the pod's share of them.
            - --workers=2
            # A load cannot be interrupted, and clauses take up to 8 times their text. So the
            # loaders must fit between this limit (3 GiB) and the pod's.
            - --max-memory-bytes=3221225472
            - --loaders=2
            - --max-input-bytes=67108864
            - --max-request-bytes=16777216
            - --max-variables=2000000
            - --max-table-cells=5000000
            - --max-stream-bytes=536870912
            - --max-circuit-cache-bytes=1073741824
          # For the probes, which reach the server by an address that its certificate lacks.
          env:
            - name: MODELSTREAM_TLS_CA
              value: /etc/modelstream/tls/ca.crt
            - name: MODELSTREAM_TLS_SERVER_NAME
              value: modelstream
          ports:
            - name: grpc
              containerPort: 50051
            - name: metrics
              containerPort: 9464
          # Kubernetes' own gRPC probe cannot speak TLS.
          startupProbe:
            exec:
              command: [modelstream, health, "--server=127.0.0.1:50051"]
            periodSeconds: 2
            timeoutSeconds: 10
            failureThreshold: 60
          readinessProbe:
            exec:
              command: [modelstream, health, "--server=127.0.0.1:50051"]
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 2
          # Patient, because a restart costs the circuits and the work of every ranked stream.
          livenessProbe:
            exec:
              command: [modelstream, health, "--server=127.0.0.1:50051"]
            periodSeconds: 30
            timeoutSeconds: 10
            failureThreshold: 4
          resources:
            requests:
              cpu: "2"
              memory: 4Gi
            limits:
              cpu: "2"
              memory: 4Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /var/lib/modelstream
            - name: tls
              mountPath: /etc/modelstream/tls
              readOnly: true
            - name: tokens
              mountPath: /etc/modelstream/tokens
              readOnly: true
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: modelstream-data
        - name: tls
          secret:
            secretName: modelstream-tls
            defaultMode: 0440
        - name: tokens
          secret:
            secretName: modelstream-tokens
            defaultMode: 0440
