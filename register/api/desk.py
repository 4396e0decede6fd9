from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from foundation.accounts.roles import user_of
from foundation.web.described import money
from register import desk
from register.api.policy_serializers import (
    ClosedReferralSerializer,
    PolicySummarySerializer,
    ReferralSerializer,
)
from underwriting.api.case_serializers import CaseSummarySerializer


class OpenClaimSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    policy = serializers.IntegerField(source="policy_id")
    policy_number = serializers.CharField(source="policy.number")
    status = serializers.CharField()
    death_date = serializers.DateField()
    notified_on = serializers.DateField()
    amount = money(allow_null=True, help_text="An estimate, until it is decided.")
    is_referred = serializers.BooleanField(help_text="Whether a step waits for approval.")


class WorkSerializer(serializers.Serializer):
    to_approve = CaseSummarySerializer(many=True)
    approved = CaseSummarySerializer(many=True, help_text="Yours, and ready to be offered.")
    expiring = CaseSummarySerializer(many=True)
    follow_ups = CaseSummarySerializer(many=True)
    drafts = CaseSummarySerializer(many=True)
    events_to_approve = ReferralSerializer(many=True)
    events_referred = ReferralSerializer(many=True, help_text="Yours, and still waiting.")
    events_refused = ClosedReferralSerializer(many=True, help_text="Yours, in the last 14 days.")
    reviews = PolicySummarySerializer(many=True)
    claims = OpenClaimSerializer(many=True, help_text="To decide or to pay.")
    maturities = PolicySummarySerializer(many=True, help_text="Due, and not yet paid.")
    to_wind_up = PolicySummarySerializer(
        many=True, help_text="They gave no cover at their person's death, and are still open."
    )
    stopped = CaseSummarySerializer(many=True, help_text="To close, since the person has died.")
    cut_short = serializers.ListField(
        child=serializers.CharField(), help_text="The names of the lists that have more."
    )


class MyWork(APIView):
    """What you have to do next. Each list has at most 20 entries."""

    serializer_class = WorkSerializer

    def get(self, request: Request) -> Response:
        return Response(WorkSerializer(desk.work_of(user_of(request))).data)
