# Servers named readback-0.readback, readback-1.readback and so on. Put your image's name in, then:
#
#     kubectl create secret generic readback-tokens --from-literal=tokens="$(openssl rand -hex 32)"
#     kubectl apply -f server.yaml
#
# A surface lives on one server, so the service is headless: it lists the servers for proxy.yaml,
# or for clients that pick one.
apiVersion: v1
kind: Service
metadata:
  name: readback
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: readback
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: readback
spec:
  # No replicas: the autoscaler owns that number.
  serviceName: readback
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: readback
  template:
    metadata:
      labels:
        app.kubernetes.io/name: readback
    spec:
      # Else a service named readback-http would set READBACK_HTTP_PORT, among the settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # More than the preStop pause and the drain timeout together.
      terminationGracePeriodSeconds: 75
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: readback
      containers:
        - name: readbackd
          image: registry.example.com/readback:0.1.0
          env:
            - name: POD
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - { name: READBACK_HTTP_ALLOW_HOST, value: "readback,$(POD).readback" }
            - { name: READBACK_TOKEN_FILE, value: /run/secrets/readback/tokens }
            - { name: READBACK_DRAIN_TIMEOUT, value: "60" }
            - { name: READBACK_LOG_FORMAT, value: json }
            - { name: READBACK_CAPTURE_SOCKET, value: "off" }
            # With a GPU: { name: READBACK_REQUIRE_GPU, value: "true" }
          ports:
            - { name: grpc, containerPort: 50051 }
            - { name: http, containerPort: 8080 }
          # With TLS, give each probe `scheme: HTTPS`.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            timeoutSeconds: 2
          lifecycle:
            # Until clients have seen the pod leave the service, it should still take new surfaces.
            preStop:
              exec: { command: [sleep, "5"] }
          resources:
            requests: { cpu: "2", memory: 4Gi }
            # The server's threads and its memory budget follow these. With a GPU, add
            # `nvidia.com/gpu: 1`.
            limits: { cpu: "4", memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tokens, mountPath: /run/secrets/readback, readOnly: true }
            - { name: shaders, mountPath: /var/cache/readback }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tokens
          secret: { secretName: readback-tokens, defaultMode: 288 } # 0440
        - name: shaders
          emptyDir: { sizeLimit: 2Gi }
        - name: tmp
          emptyDir: {}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: readback
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: readback
---
# The readback_* metrics need Prometheus, with a token for /metrics, and an adapter for the custom
# metrics API. Without them this still scales up by CPU, but never down.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: readback
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: StatefulSet, name: readback }
  minReplicas: 2
  maxReplicas: 32
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 75 }
    - type: Pods
      pods:
        metric: { name: readback_surfaces }
        target: { type: AverageValue, averageValue: "16" }
    # Two thirds of the budget, which is 3 GiB here.
    - type: Pods
      pods:
        metric: { name: readback_memory_bytes }
        target: { type: AverageValue, averageValue: 2Gi }
  behavior:
    # A server's surfaces end with it, so shrink slowly.
    scaleDown:
      stabilizationWindowSeconds: 600
      policies:
        - { type: Pods, value: 1, periodSeconds: 120 }
