from cardiophase_clinic.authority import Authority
from cardiophase_sync.delivery.bundle import Broker, Bundle


def new_bundle():
    authority = Authority(Authority.create())
    issued = authority.issue_client("hall")
    return Bundle(Broker("127.0.0.1", 8883), "hall", issued.certificate, issued.key, authority.certificate)
