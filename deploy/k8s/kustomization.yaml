# A base. "bs deploy k8s" writes an overlay with the number of nodes, the image and the keys.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - nodes.yaml
  - base-station.yaml
  - network-policy.yaml
