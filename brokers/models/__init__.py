"""These models store the markets, their participants, the audit trail and the outgoing messages.

They hold no workflow: services write them, and selectors decide who may read them.
"""

from brokers.models.audit import AuditEvent
from brokers.models.encryption import EncryptionKey
from brokers.models.failures import Failure
from brokers.models.history import AppendOnly
from brokers.models.idempotency import IdempotentRequest
from brokers.models.installation import DemoMark
from brokers.models.invitations import Invitation
from brokers.models.limits import LimitIncrease, LimitUse, SettlementLimit
from brokers.models.mail import OutgoingMail
from brokers.models.markets import CalendarException, Counter, KnownHolidays, Logo, Market, MarketSetting
from brokers.models.notices import Notice
from brokers.models.participants import Broker, Investor
from brokers.models.sign_in import ProviderLink, SecondFactorRequirement
from brokers.models.tokens import Token
from brokers.models.uploads import SavedAnswers, UnfinishedImport
from brokers.models.users import Role, User, Viewer
from brokers.models.webhooks import Webhook, WebhookDelivery
