"""How any job appears over REST."""

from rest_framework import serializers

STATES = ["queued", "running", "done", "failed", "cancelled"]


class JobSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(STATES, source="state")
    progress = serializers.FloatField(help_text="The share of the work done, from 0 to 1.")
    held_up = serializers.CharField(
        allow_blank=True, help_text="Why it is getting nowhere, such as no worker. Else empty."
    )
    failure = serializers.DictField(
        source="errors",
        child=serializers.ListField(child=serializers.CharField()),
        help_text="Why it failed, in the shape of `errors`.",
    )
    created_at = serializers.DateTimeField()
    finished_at = serializers.DateTimeField(allow_null=True)
