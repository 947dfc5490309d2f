apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - job.yaml
configMapGenerator:
  - name: modelstream-read-part
    files:
      - read-part.sh
# A pod cannot ask how many indexes its Job has, and a part beyond them would never be read. An
# overlay that changes `completions` must repeat this, since it runs before the overlay's patches.
replacements:
  - source:
      kind: Job
      fieldPath: spec.completions
    targets:
      - select:
          kind: Job
        fieldPaths:
          - spec.template.spec.containers.[name=reader].env.[name=PARTS].value
