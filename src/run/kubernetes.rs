//! All that is known of Kubernetes: what identifies a manifest, and the merge keys of the built-in kinds, as of 1.34.

use crate::eval::ListKey;

pub(super) const API_VERSION: &str = "apiVersion";
pub(super) const KIND: &str = "kind";
pub(super) const NAMESPACE: &str = "namespace";
pub(super) const DEFAULT_NAMESPACE: &str = "default";

/// The paths of the group, the kind, the name and the namespace.
pub(super) const IDENTITY: [&str; 4] = [API_VERSION, KIND, "metadata.name", "metadata.namespace"];

/// The core group has no name.
const GROUPS: [&str; 24] = [
    "",
    "admissionregistration.k8s.io",
    "apiextensions.k8s.io",
    "apiregistration.k8s.io",
    "apps",
    "authentication.k8s.io",
    "authorization.k8s.io",
    "autoscaling",
    "batch",
    "certificates.k8s.io",
    "coordination.k8s.io",
    "discovery.k8s.io",
    "events.k8s.io",
    "extensions",
    "flowcontrol.apiserver.k8s.io",
    "internal.apiserver.k8s.io",
    "networking.k8s.io",
    "node.k8s.io",
    "policy",
    "rbac.authorization.k8s.io",
    "resource.k8s.io",
    "scheduling.k8s.io",
    "storage.k8s.io",
    "storagemigration.k8s.io",
];

const WITHOUT_NAMESPACE: &str = "APIService CertificateSigningRequest ClusterRole ClusterRoleBinding ComponentStatus \
    CSIDriver CSINode CustomResourceDefinition DeviceClass FlowSchema IngressClass IPAddress MutatingAdmissionPolicy \
    MutatingAdmissionPolicyBinding MutatingWebhookConfiguration Namespace Node PersistentVolume PodSecurityPolicy \
    PriorityClass PriorityLevelConfiguration ResourceSlice RuntimeClass ServiceCIDR StorageClass \
    ValidatingAdmissionPolicy ValidatingAdmissionPolicyBinding ValidatingWebhookConfiguration VolumeAttachment \
    VolumeAttributesClass";

/// The columns are types, paths in them, the key of the list there, and the type of that map or of its items. A kind is a
/// type, and `*` is any kind. `.` is the key of a set of scalars, and after `=` stands the default of a second part.
const FIELDS: &str = "
*                                             | metadata                   |                        | Metadata
*                                             | status.conditions          | type                   |
Metadata                                      | finalizers                 | .                      |
Metadata                                      | ownerReferences            | uid                    |
DaemonSet Deployment ReplicaSet StatefulSet   | spec.template              |                        | Template
Job ReplicationController                     | spec.template              |                        | Template
CronJob                                       | spec.jobTemplate           |                        | Job
PodTemplate                                   | template                   |                        | Template
Job Template                                  | metadata                   |                        | Metadata
Pod Template                                  | spec                       |                        | PodSpec
Pod                                           | status.hostIPs status.podIPs | ip                   |
Pod                                           | status.resourceClaimStatuses | name                 |
PodSpec                                       | containers initContainers ephemeralContainers | name | Container
PodSpec                                       | imagePullSecrets resourceClaims schedulingGates | name |
PodSpec                                       | volumes                    | name                   | Volume
PodSpec                                       | hostAliases                | ip                     |
PodSpec                                       | topologySpreadConstraints  | topologyKey+whenUnsatisfiable |
Container                                     | env                        | name                   |
Container                                     | ports                      | containerPort+protocol=TCP |
Container                                     | volumeMounts               | mountPath              |
Container                                     | volumeDevices              | devicePath             |
Volume                                        | ephemeral.volumeClaimTemplate.metadata |            | Metadata
Service                                       | spec.ports                 | port+protocol=TCP      |
ServiceAccount                                | secrets                    | name                   |
Node                                          | spec.podCIDRs              | .                      |
Node                                          | status.addresses           | type                   |
ComponentStatus                               | conditions                 | type                   |
CSINode                                       | spec.drivers               | name                   |
ResourceClaim                                 | status.reservedFor         | uid                    |
ResourceClaimTemplate                         | spec.metadata              |                        | Metadata
MutatingWebhookConfiguration                  | webhooks                   | name                   | Webhook
ValidatingWebhookConfiguration                | webhooks                   | name                   | Webhook
Webhook                                       | matchConditions            | name                   |
MutatingAdmissionPolicy ValidatingAdmissionPolicy | spec.matchConditions   | name                   |
ValidatingAdmissionPolicy                     | spec.variables             | name                   |
";

/// What a manifest says that it is.
#[derive(Clone, Copy)]
pub(super) struct Kind<'k> {
    pub(super) group: &'k str,
    pub(super) name: &'k str,
}

pub(super) fn group_of(api_version: &str) -> &str {
    api_version.rsplit_once('/').map_or("", |(group, _)| group)
}

impl Kind<'_> {
    fn is_built_in(self) -> bool {
        GROUPS.contains(&self.group)
    }

    pub(super) fn has_namespace(self) -> bool {
        !self.is_built_in() || !WITHOUT_NAMESPACE.split(' ').any(|kind| kind == self.name)
    }

    /// `path` has the keys on the way to the list, and nothing for the items.
    pub(super) fn key_of_list(self, path: &[&str]) -> Option<ListKey<'static>> {
        let key = key_in(&[self.name, "*"], path).filter(|key| self.is_built_in() && !key.is_empty())?;
        let mut parts = key.split(['+', '=']);
        Some(ListKey {
            first: parts.next().filter(|first| *first != "."),
            second: parts.next(),
            default_second: parts.next(),
        })
    }
}

fn key_in(types: &[&str], path: &[&str]) -> Option<&'static str> {
    FIELDS.lines().find_map(|row| {
        let mut columns = row.split('|').map(str::trim);
        columns.next()?.split(' ').find(|owner| types.contains(owner))?;
        let (paths, key, inner) = (columns.next()?, columns.next()?, columns.next()?);
        let after = |field: &str| {
            field
                .split('.')
                .try_fold(path, |rest, part| rest.split_first().filter(|(key, _)| **key == part).map(|(_, rest)| rest))
        };
        match paths.split(' ').find_map(after)? {
            [] => Some(key),
            _ if inner.is_empty() => None,
            rest => key_in(&[inner], rest),
        }
    })
}
