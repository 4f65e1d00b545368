# Renders FRAMES frames of a model in PARTS pods, each with a private server. The claim `shots`
# holds the model, gets the frames, and must be ReadWriteMany.
apiVersion: batch/v1
kind: Job
metadata:
  name: readback-turntable
spec:
  completionMode: Indexed
  completions: 8 # PARTS
  parallelism: 8
  backoffLimit: 16
  podFailurePolicy:
    rules:
      # Bad input and GL errors do not get better by trying again.
      - action: FailJob
        onExitCodes: { operator: In, values: [2, 3] }
      - action: Ignore
        onPodConditions: [{ type: DisruptionTarget, status: "True" }]
  template:
    spec:
      restartPolicy: Never
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: render
          image: registry.example.com/readback:0.1.0
          workingDir: /shots
          env:
            - { name: MODEL, value: model.glb }
            - { name: SIZE, value: 1920x1080 }
            - { name: FRAMES, value: "600" }
            - { name: PARTS, value: "8" }
          command:
            - sh
            - -euc
            # After an eviction, --resume draws only the frames that are missing.
            - |
              exec readback stream "$MODEL" --turntable --size "$SIZE" \
                --frames "$FRAMES" --shard "auto/$PARTS" --resume -o 'turn.####.exr'
          resources:
            requests: { cpu: "2", memory: 2Gi }
            # Without a limit, it starts a thread for each core of the node.
            limits: { cpu: "2", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: shots, mountPath: /shots }
            - { name: shaders, mountPath: /var/cache/readback }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: shots
          persistentVolumeClaim: { claimName: shots }
        - name: shaders
          emptyDir: { sizeLimit: 2Gi }
        - name: tmp
          emptyDir: {}
