apiVersion: batch/v1
kind: Job
metadata:
  name: modelstream-parts
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 4
  backoffLimitPerIndex: 6
  podFailurePolicy:
    rules:
      # An eviction says nothing about the part, so it does not use up a retry.
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      # Wrong usage does not mend by itself.
      - action: FailJob
        onExitCodes:
          operator: In
          values: [2]
  template:
    metadata:
      labels:
        app.kubernetes.io/name: modelstream
        app.kubernetes.io/component: reader
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      # Their variables would start with MODELSTREAM_, as the client's settings do.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: reader
          image: modelstream
          command: [sh, /etc/modelstream/script/read-part.sh]
          # A file, not a session: that could expire while a pod waits for its turn.
          args: [all, /data/theory.cnf]
          env:
            - name: OUTPUT
              value: /data/rows
            - name: FORMAT
              value: jsonl
            # Kustomize fills this in from `completions`.
            - name: PARTS
              value: unset
            - name: MODELSTREAM_SERVER
              value: modelstream:50051
            - name: MODELSTREAM_TLS_CA
              value: /etc/modelstream/client/ca.crt
            - name: MODELSTREAM_TOKEN_FILE
              value: /etc/modelstream/client/token
            # Also before the first answer, so that the Job can start together with the servers.
            - name: MODELSTREAM_RETRY_FOR
              value: "300"
          resources:
            requests:
              cpu: 500m
              memory: 512Mi
            limits:
              memory: 512Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: work
              mountPath: /data
            - name: script
              mountPath: /etc/modelstream/script
              readOnly: true
            - name: client
              mountPath: /etc/modelstream/client
              readOnly: true
      volumes:
        # Not among these resources, so that deleting them keeps the rows.
        - name: work
          persistentVolumeClaim:
            claimName: modelstream-work
        - name: script
          configMap:
            name: modelstream-read-part
        - name: client
          secret:
            secretName: modelstream-client
            defaultMode: 0440
