# The fleet talks only among itself and to DNS. Other pods of the namespace may
# reach the base station, which checks their certificates, and the metrics.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: slotmesh
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: slotmesh}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: slotmesh}
    - from:
        - podSelector: {}
      ports:
        - {port: 7100}
        - {port: 9090}
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: slotmesh}
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
