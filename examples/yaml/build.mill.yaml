mill-version: 1.1.0
extends: JavaModule
compileMvnDeps: [com.google.auto.value:auto-value-annotations:1.11.0]
annotationProcessorsMvnDeps: [com.google.auto.value:auto-value:1.11.0]
