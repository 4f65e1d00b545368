# One address, readback-proxy:50050, for the servers of server.yaml however many there are:
#
#     kubectl create configmap readback-proxy --from-file=../haproxy.cfg
#     kubectl apply -f proxy.yaml
apiVersion: v1
kind: Service
metadata:
  name: readback-proxy
spec:
  selector:
    app.kubernetes.io/name: readback-proxy
  ports:
    - { name: grpc, port: 50050, targetPort: grpc }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: readback-proxy
spec:
  # A second proxy would put the servers in another order, and so miss the first's named surfaces.
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: readback-proxy
  template:
    metadata:
      labels:
        app.kubernetes.io/name: readback-proxy
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: haproxy
          image: haproxy:2.6
          command: [haproxy, -db, -f, /etc/readback/haproxy.cfg]
          env:
            - name: NAMESPACE
              valueFrom: { fieldRef: { fieldPath: metadata.namespace } }
            # HAProxy uses no search domains, so the name is given in full.
            - { name: NODES, value: "readback.$(NAMESPACE).svc.cluster.local:50051" }
            - { name: PROXY_LISTEN, value: ":50050" }
          ports:
            - { name: grpc, containerPort: 50050 }
          readinessProbe:
            tcpSocket: { port: grpc }
          resources:
            requests: { cpu: "1", memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/readback, readOnly: true }
      volumes:
        - name: config
          configMap: { name: readback-proxy }
