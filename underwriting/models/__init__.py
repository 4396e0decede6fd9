from underwriting.models.batches import Batch, BatchSearch
from underwriting.models.cases import Case, Event, Offer, PersonalDetails
from underwriting.models.documents import Document
from underwriting.models.guide import Guide
from underwriting.models.people import Distinction, Person, PersonEvent
from underwriting.models.products import Listing, Product
from underwriting.models.thresholds import Thresholds

__all__ = [
    "Batch",
    "BatchSearch",
    "Case",
    "Distinction",
    "Document",
    "Event",
    "Guide",
    "Listing",
    "Offer",
    "Person",
    "PersonEvent",
    "PersonalDetails",
    "Product",
    "Thresholds",
]
